"""`n3pc keys`, judged by the openssl program."""

import os
import resource
import stat
import unittest

from support import ProgramTest


class KeysTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.keys = self.dir / "new" / "keys"
        self.n3pc("keys", "init", self.keys, umask=0)
        self.n3pc("keys", "add", self.keys, "zurich", umask=0)

    def contents(self):
        return {path: path.read_bytes() for path in self.dir.rglob("*") if path.is_file()}

    def verify(self, name, *options, code=0):
        arguments = ["-x509_strict", "-CAfile", self.keys / "authority.pem", *options, self.keys / f"{name}.pem"]
        return self.call("openssl", "verify", *arguments, code=code).stderr

    def test_each_party_gets_one_private_key_in_a_private_file(self):
        for name in ("authority", "server", "zurich"):
            path = self.keys / f"{name}.pem"
            self.assertEqual(stat.S_IMODE(path.stat().st_mode), 0o600)
            self.assertEqual(path.read_text().count("BEGIN PRIVATE KEY"), 1)
        self.assertNotIn("PRIVATE", (self.keys / "issued" / "zurich.crt").read_text())

    def test_each_certificate_has_one_role(self):
        self.verify("server", "-purpose", "sslserver")
        self.verify("zurich", "-purpose", "sslclient")
        self.assertIn("purpose", self.verify("server", "-purpose", "sslclient", code=2))
        self.assertIn("purpose", self.verify("zurich", "-purpose", "sslserver", code=2))

    def test_an_analyst_is_neither_site_nor_server_and_can_be_revoked(self):
        self.n3pc("keys", "add", self.keys, "biostat", "--role", "analyst")
        check = ["-crl_check", "-CRLfile", self.keys / "server.pem"]
        self.verify("biostat")
        for purpose in ("sslclient", "sslserver"):
            self.assertIn("purpose", self.verify("biostat", "-purpose", purpose, code=2))
        self.n3pc("keys", "revoke", self.keys, "biostat")
        self.assertIn("certificate revoked", self.verify("biostat", *check, code=2))
        self.assert_refused("n3pc", "keys", "add", self.keys, "other", "--role", "server", saying="site or analyst")

    def test_nothing_is_replaced(self):
        before = self.contents()
        self.assert_refused("n3pc", "keys", "init", self.keys, saying="never replaced")
        self.assert_refused("n3pc", "keys", "add", self.keys, "zurich", saying="never replaced")
        self.assertEqual(self.contents(), before)

    def test_mistakes_change_nothing(self):
        before = self.contents()
        for name in ("../up", "a/b", ".hidden", "two words", "a\nb", "", "x" * 65, "server", "Authority"):
            with self.subTest(name):
                self.assert_refused("n3pc", "keys", "add", self.keys, name, saying="name")
        self.assert_refused("n3pc", "keys", "revoke", self.keys, "basel", saying="no key to 'basel'")
        self.assert_refused("n3pc", "keys", "add", self.dir, "basel", saying="keys init")
        self.assert_refused("n3pc", "keys", "add", self.keys, saying="add DIR NAME")
        self.assertEqual(self.contents(), before)

    def test_a_full_disk_changes_nothing(self):
        def no_room():
            resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

        before = self.contents()
        for command in (["init", "other"], ["add", self.keys, "basel"], ["revoke", self.keys, "zurich"]):
            self.assertIn("cannot write", self.n3pc("keys", *command, code=1, preexec_fn=no_room).stderr)
        self.assertEqual(self.contents(), before)

    def test_revocations_add_up_even_when_made_at_once(self):
        names = ["zurich", "genève", "basel", "bern"]
        for name in [*names[1:], "lugano"]:
            self.n3pc("keys", "add", self.keys, name)
        for process in [self.start("n3pc", "keys", "revoke", self.keys, name) for name in names]:
            process.wait()
        check = ["-crl_check", "-CRLfile", self.keys / "server.pem"]
        for name in names:
            self.assertIn("certificate revoked", self.verify(name, *check, code=2))
        self.verify("lugano", *check)

    @unittest.skipUnless(os.geteuid() == 0, "only root can give a file away")
    def test_revoking_leaves_the_server_its_file(self):
        server = self.keys / "server.pem"
        os.chown(server, 1234, 5678)
        self.n3pc("keys", "revoke", self.keys, "zurich")
        self.assertEqual((server.stat().st_uid, server.stat().st_gid), (1234, 5678))

    def test_a_key_that_was_moved_away_can_be_revoked_and_then_replaced(self):
        (self.keys / "zurich.pem").rename(self.keys / "old.pem")
        (self.keys / "server.pem").unlink()
        self.assert_refused("n3pc", "keys", "add", self.keys, "zurich", saying="already has a key")
        self.assertIn("does not know yet", self.n3pc("keys", "revoke", self.keys, "zurich").stdout)
        self.n3pc("keys", "add", self.keys, "zurich")
        check = ["-crl_check", "-CRLfile", self.keys / "revoked.crl"]
        self.assertIn("certificate revoked", self.verify("old", *check, code=2))
        self.verify("zurich", *check)
