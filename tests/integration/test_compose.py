"""deploy/compose.yaml without a Docker engine. Each service's own command runs as its own user,
with its own volumes, in a network namespace with an address of its own."""

import os
import shlex
import shutil
import subprocess
import unittest

import yaml
from pooled import Logistic, write_sites
from support import BIN, ROOT, ProgramTest, read_coefficients, read_rounds, read_summary, wait_until

IMAGE_USER = "1000:1000"
SITES = ["site1", "site2", "site3"]


def can_make_hosts():
    probe = "unshare --net --mount sh -c 'mount -t tmpfs none /srv && ip link add type bridge'"
    return os.geteuid() == 0 and subprocess.run(probe, shell=True, capture_output=True).returncode == 0


@unittest.skipUnless(shutil.which("docker-compose"), "docker-compose is not installed")
@unittest.skipUnless(can_make_hosts(), "network namespaces need root and iproute2")
class ComposeTest(ProgramTest):
    FILES = ["compose.yaml"]

    def setUp(self):
        super().setUp()
        self.deploy = self.dir / "deploy"
        shutil.copytree(ROOT / "deploy", self.deploy, ignore=shutil.ignore_patterns("data", "results"))
        files = [f"--file={self.deploy / name}" for name in self.FILES]
        config = self.call("docker-compose", *files, "--profile=analyst", "config").stdout
        self.services = yaml.safe_load(config)["services"]
        self.results = self.deploy / "results" / "fit"

        self.switch = self.new_namespace()
        self.ip(self.switch, "link add bridge0 up type bridge")
        self.hosts = {name: self.new_namespace() for name in self.services}
        names = ""
        for number, (name, host) in enumerate(self.hosts.items(), 1):
            if self.services[name].get("network_mode") != "none":
                self.ip(self.switch, f"link add {name} up master bridge0 type veth peer name eth0 netns {host}")
                self.ip(host, f"address add 192.0.2.{number}/24 dev eth0")
                self.ip(host, "link set eth0 up")
                names += f"192.0.2.{number} {name}\n"
        self.write("hosts", names)

    def new_namespace(self):
        """The id of a process that holds a new network namespace until the test ends."""
        holder = self.start("unshare", "--net", "sh", "-c", "echo ready; exec sleep 600")
        holder.wait_for_output("ready")
        return holder.pid

    def ip(self, namespace, command):
        self.call("nsenter", "--net", "--target", namespace, "ip", *command.split())

    def start_service(self, name, command=None):
        service = self.services[name]
        steps = [["mount", "-t", "tmpfs", "-o", "mode=755", "none", "/srv"]]
        steps.append(["mount", "--bind", self.dir / "hosts", "/etc/hosts"])
        for volume in [f"{BIN}:/srv/bin:ro", *service["volumes"]]:
            source, target, mode = volume.split(":")
            source = self.dir / "volumes" / source  # A bind mount's absolute path stays as it is.
            source.mkdir(parents=True, exist_ok=True)
            steps.append(["mount", "--mkdir", "--bind", "-o", mode, source, target])
        user, group = service.get("user", IMAGE_USER).split(":")
        capabilities = ",".join(["-all", *(f"+{added.lower()}" for added in service.get("cap_add", []))])
        identity = [f"--reuid={user}", f"--regid={group}", "--clear-groups", f"--bounding-set={capabilities}"]
        variables = ["PATH=/srv/bin:/usr/bin:/bin", *map("=".join, service.get("environment", {}).items())]
        words = shlex.split(f"{service.get('entrypoint', '')} {command or service['command']}")
        command = ["env", f"--chdir={service.get('working_dir', '/srv')}", *variables, *words]
        steps.append(["exec", "setpriv", "--no-new-privs", *identity, *command])
        script = "\n".join(shlex.join(map(str, step)) for step in steps)
        return self.start("nsenter", "--net", "--target", self.hosts[name], "unshare", "--mount", "sh", "-ec", script)

    def up(self):
        self.start_service("prepare").wait()
        return {name: self.start_service(name) for name in self.services if name not in ("prepare", "analyst")}


class OneJob(ComposeTest):
    def assert_pooled_fit(self, processes, files):
        for process in processes.values():
            process.wait()
        self.assertEqual(sorted(read_summary(self.results)["clients"]), SITES)
        self.assertLessEqual(Logistic(files, 1e-3).gradient_norm(read_coefficients(self.results)), 1e-9)

    def test_it_fits_generated_data_and_then_the_users_files(self):
        self.assert_pooled_fit(self.up(), [self.dir / "volumes" / site / "data" for site in SITES])
        for site in SITES:
            held = sorted(path.name for path in (self.dir / "volumes" / site).iterdir())
            self.assertEqual(held, ["data", "keys.pem", "model.json"])

        files = write_sites(self.deploy / "data")
        self.assert_pooled_fit(self.up(), files)
        self.assertEqual(len(list(self.results.parent.glob("fit-*/model.json"))), 1)

    def test_a_site_that_is_cut_off_comes_back(self):
        # So poor a compressor takes enough rounds for the cut to fall among them.
        with open(self.deploy / "compose" / "job.ini", "a") as job:
            job.write("method = 3pc\nhessian-compressor = top:1\nmax-rounds = 100000\nround-timeout = 1\n")
        (self.deploy / "data").mkdir()
        files = write_sites(self.deploy / "data", rows=100, features=80)
        processes = self.up()

        wait_until(lambda: len(read_rounds(self.results)) > 3, "the first rounds")
        self.ip(self.switch, "link set site2 nomaster")
        processes["server"].wait_for_output(r"warning.*site2")
        rounds_when_cut = len(read_rounds(self.results))
        self.ip(self.switch, "link set site2 master bridge0")

        self.assert_pooled_fit(processes, files)
        self.assertGreater(read_summary(self.results)["rounds"], rounds_when_cut)


class Standing(ComposeTest):
    FILES = ["compose.yaml", "compose.standing.yaml"]

    def test_the_analyst_runs_jobs_across_a_restart_of_the_server(self):
        server = self.up()["server"]
        files = [self.dir / "volumes" / site / "data" for site in SITES]
        for out in ("first", "second"):
            self.start_service("analyst", f"fit --clients 3 --lambda 1e-3 --out {out}").wait()
            coefficients = read_coefficients(self.deploy / "results" / out)
            self.assertLessEqual(Logistic(files, 1e-3).gradient_norm(coefficients), 1e-9)
            server.kill()
            server = self.start_service("server")
        self.assertEqual(self.start_service("analyst").wait().stdout.count("converged"), 2)
        self.assertIn('"analyst":"analyst"', (self.dir / "volumes" / "site1" / "audit.jsonl").read_text())
