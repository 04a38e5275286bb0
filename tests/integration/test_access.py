"""Who gets in, and what each side is told when someone does not."""

import base64
import shutil
import socket
import ssl

from certificates import SERVER, SITE, Party
from federation import FederationTest
from proxy import dial
from support import TIMEOUT


class AccessTest(FederationTest):
    def site(self, number, keys, *options):
        return self.start(
            "n3pc-client", "--server", self.address, "--data", self.files[number], "--keys", keys, *options
        )

    def assert_turned_away(self, client, client_says, server, server_says):
        """The client gives up long before its --retry-for of ten minutes, and the server stays."""
        self.assertIn(client_says, client.wait(1).stderr)
        server.wait_for_output(server_says)
        self.assertTrue(server.running)

    def assert_pose_fails(self, pretender_keys, keys, saying, *options):
        """A TLS server that is not n3pc-server shows the pretender's certificate."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(pretender_keys)
        with socket.create_server(("127.0.0.1", 0)) as listener:
            listener.settimeout(TIMEOUT)
            self.address = f"127.0.0.1:{listener.getsockname()[1]}"
            client = self.site(0, keys, *options)
            with listener.accept()[0] as connection, self.assertRaisesRegex(ssl.SSLError, "ALERT"):
                context.wrap_socket(connection, server_side=True)
        self.assertIn(saying, client.wait(1).stderr)


class FederationKeysTest(AccessTest):
    def setUp(self):
        super().setUp()
        self.n3pc("keys", "init", "keys")
        for name in ("a", "b", "c"):
            self.n3pc("keys", "add", "keys", name)

    def test_a_site_is_named_by_its_certificate(self):
        server = self.server("--keys", "keys/server.pem")
        self.assertIn('that is "a"', self.site(0, "keys/a.pem", "--name", "b").wait(2).stderr)
        clients = [self.site(number, f"keys/{name}.pem") for number, name in enumerate("abc")]
        self.assert_pooled([server, *clients], names=["a", "b", "c"])

    def test_plain_against_tls(self):
        server = self.server("--keys", "keys/server.pem")
        self.assert_turned_away(self.client(self.files[0]), "requires TLS", server, "does not speak TLS")

    def test_tls_against_plain(self):
        server = self.server()
        self.assert_turned_away(self.site(0, "keys/a.pem"), "without --keys", server, "it speaks TLS")

    def test_a_foreign_authority(self):
        self.n3pc("keys", "init", "other")
        self.n3pc("keys", "add", "other", "a")
        server = self.server("--keys", "keys/server.pem")
        self.assert_turned_away(self.site(0, "other/a.pem"), "foreign authority", server, "foreign authority")

    def test_revocation_drops_a_connected_site_with_no_restart(self):
        server = self.server("--keys", "keys/server.pem")
        revoked = self.site(0, "keys/a.pem")
        revoked.wait_for_output("connected")
        self.n3pc("keys", "revoke", "keys", "a")
        self.assert_turned_away(revoked, "revoked", server, '"a" has been revoked')

        (self.dir / "keys/a.pem").unlink()
        self.n3pc("keys", "add", "keys", "a")
        clients = [self.site(number, f"keys/{name}.pem") for number, name in enumerate("abc")]
        self.assert_pooled([server, *clients], names=["a", "b", "c"])

    def test_a_copied_key_file_is_read_again_unless_it_is_cut_short(self):
        copy = shutil.copy(self.dir / "keys/server.pem", self.dir / "copy.pem")
        server = self.server("--keys", copy)
        self.n3pc("keys", "revoke", "keys", "a")
        whole = (self.dir / "keys/server.pem").read_bytes()
        copy.write_bytes(whole[: whole.index(b"-----BEGIN X509 CRL")])
        server.wait_for_output("earlier keys stay in force")
        self.site(1, "keys/b.pem").wait_for_output("connected")
        copy.write_bytes(whole)
        self.assert_turned_away(self.site(0, "keys/a.pem"), "revoked", server, '"a" has been revoked')

    def test_a_site_cannot_pose_as_the_server(self):
        self.assert_refused("n3pc-server", "--clients", 1, "--out", "o", "--keys", "keys/b.pem", saying="role")
        self.assert_pose_fails(self.dir / "keys/b.pem", "keys/a.pem", "role of a server")

    def tls_client(self, keys=None, newest=ssl.TLSVersion.TLSv1_3):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.maximum_version = False, newest
        context.load_verify_locations(self.dir / "keys/a.pem")
        if keys:
            context.load_cert_chain(self.dir / keys)
        with dial(self.address) as plain, context.wrap_socket(plain) as connection:
            return connection.recv(1), connection.session.has_ticket

    def test_an_analyst_cannot_join_as_a_site(self):
        self.n3pc("keys", "add", "keys", "biostat", "--role", "analyst")
        server = self.server("--keys", "keys/server.pem")
        self.assertIn("role of a site", self.site(0, "keys/biostat.pem").wait(2).stderr)
        self.assertRaisesRegex(ssl.SSLError, "ALERT", self.tls_client, "keys/biostat.pem")
        server.wait_for_output('"biostat" is an analyst')
        self.assert_pose_fails(
            self.dir / "keys/biostat.pem", "keys/a.pem", "role of a server", "--server-name", "biostat"
        )

    def test_only_tls_13_with_a_site_certificate_gets_in(self):
        server = self.server("--keys", "keys/server.pem")
        self.assertIn("role", self.site(0, "keys/server.pem").wait(2).stderr)
        for arguments, cause in (
            ([], "showed no certificate"),
            (["keys/server.pem"], "role of a site"),
            (["keys/a.pem", ssl.TLSVersion.TLSv1_2], "TLS 1.3"),
        ):
            self.assertRaisesRegex(ssl.SSLError, "ALERT", self.tls_client, *arguments)
            server.wait_for_output(cause)
        self.assertEqual(self.tls_client("keys/a.pem"), (b"\0", False))


class OwnCertificatesTest(AccessTest):
    def setUp(self):
        super().setUp()
        self.root = Party("root", authority=True)
        self.issuer = Party("issuer", self.root, authority=True)

    def keys(self, name, roles, **options):
        return self.write(f"{name}.pem", Party(name, self.issuer, roles, **options).key_file(self.issuer, self.root))

    def test_chains_and_key_types_and_files_as_tools_save_them(self):
        other_issuer = Party("other issuer", self.root, authority=True, key="ed25519")
        server = self.server("--keys", self.keys("hub", [SERVER, SITE], key="rsa"))
        first = Party("a", other_issuer, [SITE], key="ed25519").key_file(other_issuer, self.root)
        second = Party("Hôpital b", self.issuer)
        exported = (
            b"Bag Attributes\n    friendlyName: b\n" + self.root.pem + self.issuer.pem + second.pem + second.key_pem()
        )
        third = Party("c", self.issuer, [SITE], key="rsa").key_file(self.issuer)
        texts = [first, exported, b"\xef\xbb\xbf" + third.replace(b"\n", b"\r\n")]
        clients = [self.site(number, self.write(f"{number}.pem", text)) for number, text in enumerate(texts)]
        self.assert_pooled([server, *clients], names=["a", "Hôpital b", "c"])

    def test_dates(self):
        server = self.server("--keys", self.keys("hub", [SERVER]))
        for name, days, cause in (("old", (-9, -2), "expired"), ("new", (2, 9), "not yet valid")):
            client = self.site(0, self.keys(name, [SITE], days=days))
            self.assert_turned_away(client, cause, server, f'"{name}" (is )?{cause}')
            self.assertIn(cause, client.stderr.splitlines()[-1])
        for days, cause in (((-9, -2), "expired"), ((2, 9), "not yet valid")):
            keys = self.keys("stale", [SERVER], days=days)
            self.assert_refused("n3pc-server", "--clients", 1, "--out", "o", "--keys", keys, saying=cause)
            self.assert_pose_fails(keys, self.keys("a", [SITE]), cause)

    def test_a_site_that_trusts_the_server_but_is_not_trusted(self):
        stranger = Party("stranger", authority=True)
        keys = self.write("a.pem", Party("a", stranger, [SITE]).key_file(stranger, self.root))
        server = self.server("--keys", self.keys("hub", [SERVER]))
        self.assert_turned_away(self.site(0, keys), "foreign authority", server, '"a" comes from a foreign')

    def test_an_appended_list_revokes_an_issuing_authority(self):
        branch = Party("branch", self.root, authority=True)
        keys = self.write("a.pem", Party("a", branch, [SITE]).key_file(branch, self.root))
        server_keys = self.keys("hub", [SERVER])
        server, client = self.server("--keys", server_keys), self.site(0, keys)
        client.wait_for_output("connected")
        with server_keys.open("ab") as file:
            file.write(self.root.revocation_of(branch))
        self.assert_turned_away(client, "revoked", server, "revoked")

    def test_a_list_in_der_form_revokes_wherever_it_stands(self):
        site, hub = Party("a", self.issuer, [SITE]), Party("hub", self.issuer, [SERVER])
        keys = self.write("a.pem", site.key_file(self.issuer))
        der = base64.b64decode(b"".join(self.issuer.revocation_of(site).splitlines()[1:-1]))
        own = hub.key_file(self.issuer)
        for text in (own + der, der + own, hub.key_file() + "Révoqué:\n".encode() + der + self.issuer.pem):
            self.renew()
            server = self.server("--keys", self.write("hub.pem", text))
            self.assert_turned_away(self.site(0, keys), "revoked", server, "revoked")

    def test_a_list_that_would_be_ignored_is_refused(self):
        site = Party("a", self.issuer, [SITE])
        pem = self.issuer.revocation_of(site)
        der = base64.b64decode(b"".join(pem.splitlines()[1:-1]))
        for tail in (der[:-9], pem.decode().encode("utf-16"), b"  " + pem, pem.replace(b"X509 CRL", b"CRL")):
            keys = self.write("bad.pem", site.key_file(self.issuer) + tail)
            self.assertRegex(self.site(0, keys).wait(2).stderr, "bad.pem: .*revocation list")

    def test_where_roles_do_not_tell_the_server_from_a_site_its_name_must(self):
        both = [SERVER, SITE]
        server = self.server("--keys", self.keys("hub", both, host="hub.example.org"), clients=1)
        client = self.site(0, self.keys("a", both), "--server-name", "hub.example.org")
        self.assert_pooled([server, client], self.files[:1], ["a"])

        def pretender(roles):
            return self.keys("b", roles)

        self.assert_pose_fails(pretender(both), "a.pem", "--server-name")
        self.assert_pose_fails(pretender([]), self.keys("c", [SITE]), "--server-name")
        self.assert_pose_fails(pretender([SERVER]), "a.pem", "does not bear the name", "--server-name", "hub")

    def test_an_unusable_key_file_is_explained(self):
        site, trust = Party("a", self.issuer, [SITE]), self.issuer.pem
        for text, cause in (
            (b"", "no private key"),
            (site.key_pem(b"secret") + site.pem + trust, "passphrase"),
            (site.key_pem() + trust, "no certificate for its private key"),
            (site.key_file(), "authority to trust"),
            (site.key_file(self.issuer)[:-100], "damaged or cut short"),
            (Party(None, self.issuer, [SITE]).key_file(self.issuer), "common name"),
        ):
            message = self.site(0, self.write("bad.pem", text)).wait(2).stderr
            self.assertRegex(message, f"bad.pem: .*{cause}")


class LoopbackTest(AccessTest):
    """The wildcard address stands for the world: it is not loopback, yet leads only here."""

    def test_without_keys_both_daemons_keep_to_loopback(self):
        port = self.address.rpartition(":")[2]
        for host in ("0.0.0.0", "[::]", ""):
            listen = ["--listen", f"{host}:{port}", "--clients", 1, "--out", "o"]
            self.assert_refused("n3pc-server", *listen, saying=["loopback", "--keys", "--insecure"])
        self.assertFalse((self.dir / "o").exists())

        server = self.server(clients=1)
        self.assertIn("--insecure", self.start_client(f"0.0.0.0:{port}", self.files[0]).wait(2).stderr)
        client = self.start_client(f"0.0.0.0:{port}", self.files[0], "--insecure")
        self.assert_pooled([server, client], self.files[:1])
