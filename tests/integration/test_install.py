"""What `cmake --install` and the Debian package put in place, used from there."""

import gzip
import json
import os
import re
import shutil
import unittest

from pooled import Logistic, write_sites
from support import BIN, SANITIZED, ProgramTest, free_address, read_coefficients

BUILD = BIN.parent


def needs(tool):
    return unittest.skipUnless(shutil.which(tool), f"{tool} is not installed")


class InstallTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.prefix = self.dir / "usr"
        self.call("cmake", "--install", BUILD, "--prefix", self.prefix)
        self.path = {"PATH": f"{self.prefix}/bin:{os.environ['PATH']}"}

    def assert_optimal(self, sites, out, penalty):
        self.assertLessEqual(Logistic(sites, penalty).gradient_norm(read_coefficients(out)), 1e-9)

    def test_the_example_config_files_run_a_federation(self):
        sites, address = write_sites(self.dir, sites=4), free_address()
        examples, programs = self.prefix / "share/n3pc/examples", self.prefix / "bin"
        self.n3pc("keys", "init", "keys")
        for site in sites:
            self.n3pc("keys", "add", "keys", site.stem)
        server = ["--config", examples / "server.ini", "--listen", address, "--keys", "keys/server.pem"]
        processes = [self.start(programs / "n3pc-server", *server, "--resume")]
        for site in sites:
            client = ["--config", examples / "client.ini", "--server", address, "--data", site]
            processes.append(self.start(programs / "n3pc-client", *client, "--keys", f"keys/{site.stem}.pem"))
        for process in processes:
            process.wait()
        self.assert_optimal(sites, self.dir / "fit", 1e-3)

    def test_the_standing_examples_run_a_federation(self):
        sites, address = write_sites(self.dir)[:1], free_address()
        examples = self.prefix / "share/n3pc/examples"
        self.n3pc("keys", "init", "keys")
        self.n3pc("keys", "add", "keys", "site1")
        self.n3pc("keys", "add", "keys", "biostat", "--role", "analyst")
        server = ["--config", examples / "standing-server.ini", "--listen", address, "--keys", "keys/server.pem"]
        self.start("n3pc-server", *server, "--resume")
        client = ["--config", examples / "standing-client.ini", "--server", address, "--data", sites[0]]
        self.start("n3pc-client", *client, "--keys", "keys/site1.pem")
        self.n3pc("fit", "--server", address, "--keys", "keys/biostat.pem", "--lambda", 0.01, "--out", "fit")
        self.assert_optimal(sites, self.dir / "fit", 0.01)

    @needs("mandoc")
    def test_every_command_has_a_sound_manual_page(self):
        packed = (self.prefix / "share/man/man1").iterdir()
        pages = [self.write(page.stem, gzip.decompress(page.read_bytes())) for page in packed]
        self.assertGreaterEqual(len(pages), 10)
        self.call("mandoc", "-T", "lint", "-W", "error", *pages)
        text = self.call("mandoc", "-T", "ascii", "n3pc-train.1").stdout
        text = " ".join(re.sub(".\b", "", text).split())
        self.assertIn("--max-rounds N Give up after this many model updates. Default: 1000.", text)
        self.assertIn("'y ~ a + factor(b) + c*d'", text)

    def test_bash_completes_commands_options_and_choices(self):
        script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _n3pc; echo "${COMPREPLY[*]}" """
        for words, expected in [
            (["n3pc", "tr"], "train"),
            (["n3pc", "keys", "re"], "revoke"),
            (["n3pc", "train", "--max-r"], "--max-rounds"),
            (["n3pc-client", "--max-r"], ""),
            (["n3pc-server", "--method", "3pc-"], "3pc-bc 3pc-bc-pp"),
            (["n3pc-server", "--log-format", "=", "j"], "json"),
        ]:
            completion = self.prefix / "share/bash-completion/completions" / words[0]
            offered = self.call("bash", "-c", script, completion, *words, env=self.path).stdout
            self.assertEqual(offered.strip(), expected, words)

    @needs("systemd-analyze")
    def test_systemd_accepts_the_units(self):
        for program in ["n3pc-server", "n3pc-client"]:
            # systemd looks for a program in /usr/local/bin and /usr/bin only.
            unit = (self.prefix / f"lib/systemd/system/{program}.service").read_text()
            unit = self.write(f"{program}.service", unit.replace("ExecStart=", f"ExecStart={self.prefix}/bin/"))
            self.assertNotIn(program, self.call("systemd-analyze", "verify", "--man=no", unit).stderr)
            self.call("systemd-analyze", "security", "--offline=yes", "--threshold=20", unit)

    @needs("systemd-analyze")
    def test_the_drop_in_gives_the_server_what_port_443_needs(self):
        unit = (self.prefix / "lib/systemd/system/n3pc-server.service").read_text()
        unit = self.write("n3pc-server.service", unit.replace("ExecStart=", f"ExecStart={self.prefix}/bin/"))
        drop_in = (self.prefix / "share/n3pc/examples/low-port.conf").read_text()
        self.write("n3pc-server.service.d/low-port.conf", drop_in)
        report = self.call("systemd-analyze", "security", "--offline=yes", "--threshold=20", "--json=short", unit)
        granted = {row["json_field"] for row in json.loads(report.stdout) if row["set"] is False}
        needed = {"AmbientCapabilities", "CapabilityBoundingSet_CAP_NET_BIND_SERVICE_BROADCAST_RAW)", "PrivateUsers"}
        self.assertLessEqual(needed, granted)

    @needs("dpkg-shlibdeps")
    @unittest.skipIf(SANITIZED, "a sanitized build is not packaged")
    def test_the_package_names_its_libraries_and_works(self):
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.dir)
        (package,) = self.dir.glob("n3pc_*.deb")
        depends = self.call("dpkg-deb", "--field", package, "Depends").stdout
        for library in ["libuv1", "libprotobuf-c1", "libssl3", "libzstd1", "libmicrohttpd12"]:
            self.assertIn(library, depends)

        self.call("dpkg-deb", "--extract", package, "root")
        self.assertTrue((self.dir / "root/usr/share/n3pc/n3pc.proto").is_file())
        sites = write_sites(self.dir)
        self.call(self.dir / "root/usr/bin/n3pc", "train", *sites, "--tcp", "--lambda", 0.01, "--out", "fit")
        self.assert_optimal(sites, self.dir / "fit", 0.01)
