"""Certificates as an organisation's own authority would issue them, made without n3pc."""

from datetime import datetime, timedelta, timezone

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

SERVER, SITE = ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH
PEM = serialization.Encoding.PEM

KEY_TYPES = {
    "ec": lambda: ec.generate_private_key(ec.SECP384R1()),
    "rsa": lambda: rsa.generate_private_key(65537, 2048),
    "ed25519": ed25519.Ed25519PrivateKey.generate,
}


def day(offset):
    return datetime.now(timezone.utc) + timedelta(days=offset)


class Party:
    """A key and its certificate. Without an issuer it signs itself; without roles it lists none."""

    def __init__(self, name, issuer=None, roles=(), authority=False, key="ec", days=(-1, 30), host=None):
        self.key = KEY_TYPES[key]()
        parts = [(NameOID.ORGANIZATION_NAME, "Example")] + [(NameOID.COMMON_NAME, name)] * bool(name)
        self.subject = x509.Name([x509.NameAttribute(*part) for part in parts])
        issuer = issuer or self
        draft = x509.CertificateBuilder(
            issuer.subject, self.subject, self.key.public_key(), x509.random_serial_number()
        )
        draft = draft.not_valid_before(day(days[0])).not_valid_after(day(days[1]))
        draft = draft.add_extension(x509.BasicConstraints(authority, None), critical=True)
        if roles:
            draft = draft.add_extension(x509.ExtendedKeyUsage(roles), critical=False)
        if host:
            draft = draft.add_extension(x509.SubjectAlternativeName([x509.DNSName(host)]), critical=False)
        self.certificate = issuer.sign(draft)
        self.pem = self.certificate.public_bytes(PEM)

    def sign(self, draft):
        return draft.sign(self.key, None if isinstance(self.key, ed25519.Ed25519PrivateKey) else hashes.SHA256())

    def key_pem(self, passphrase=None):
        encryption = serialization.BestAvailableEncryption(passphrase) if passphrase else serialization.NoEncryption()
        traditional = isinstance(self.key, rsa.RSAPrivateKey)
        form = serialization.PrivateFormat.TraditionalOpenSSL if traditional else serialization.PrivateFormat.PKCS8
        return self.key.private_bytes(PEM, form, encryption)

    def key_file(self, *authorities):
        return b"".join([self.key_pem(), self.pem, *(authority.pem for authority in authorities)])

    def revocation_of(self, party):
        entry = x509.RevokedCertificateBuilder(party.certificate.serial_number, day(-1)).build()
        draft = x509.CertificateRevocationListBuilder(self.subject, day(-1), day(1))
        return self.sign(draft.add_revoked_certificate(entry)).public_bytes(PEM)
