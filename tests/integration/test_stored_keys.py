"""A key folder of every released format still admits, refuses, issues and revokes.

tests/stored/keys-1 has the layout, names and extensions that `n3pc keys` wrote, signed again with
dates that never run out. It holds no key: those are the numbers 1 to 4, which this test appends.
Never remake it."""

import shutil

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from federation import FederationTest
from support import ROOT


def key_block(number):
    key = ec.derive_private_key(number, ec.SECP256R1())
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    return key.private_bytes(*form)


class StoredKeys(FederationTest):
    def setUp(self):
        super().setUp()
        self.keys = shutil.copytree(ROOT / "tests" / "stored" / "keys-1", self.dir / "keys")
        for number, party in enumerate(["authority", "server", "site1", "site2"], 1):
            self.write(f"keys/{party}.pem", (self.keys / f"{party}.public").read_bytes() + key_block(number))

    def site(self, index):
        return self.client(self.files[index], "--keys", self.keys / f"site{index + 1}.pem")

    def test_format_1_serves_beside_a_new_key(self):
        self.n3pc("keys", "add", self.keys, "site3")
        server = self.server("--keys", self.keys / "server.pem", clients=2)
        self.assertIn("has been revoked", self.site(1).wait(1).stderr)
        self.assert_pooled([server, self.site(0), self.site(2)], self.files[::2])

    def test_a_new_revocation_keeps_the_old_one(self):
        self.n3pc("keys", "revoke", self.keys, "site1")
        self.server("--keys", self.keys / "server.pem")
        for index in (0, 1):
            self.assertIn("has been revoked", self.site(index).wait(1).stderr)

    def test_new_files_carry_the_version_and_a_later_one_is_refused(self):
        self.n3pc("keys", "init", "new")
        version, rest = (self.dir / "new" / "server.pem").read_text().split("\n", 1)
        self.assertEqual(version, "n3pc keys 1")
        later = self.write("later.pem", f"n3pc keys 2\n{rest}")
        arguments = ["--clients", 1, "--out", self.out, "--listen", self.address, "--keys", later]
        self.assert_refused("n3pc-server", *arguments, saying=["later.pem", "later release"])
