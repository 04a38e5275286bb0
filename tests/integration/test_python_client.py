"""The protocol as published: python_client.py knows nothing else, and joins the C clients."""

import importlib
import json
import shutil
import subprocess
import sys
import tempfile
import unittest
from importlib.util import find_spec
from pathlib import Path

import pooled
from support import (
    ROOT,
    TIMEOUT,
    ProgramTest,
    free_address,
    read_coefficients,
    read_model,
    read_rounds,
    read_summary,
)

# No client tosses a coin under EF21, so any two correct clients take the same steps.
EF21 = ("--hessian", "ef21", "--hessian-compressor", "top:0.5d")

pb = python_client = None


def setUpModule():
    global pb, python_client
    if not shutil.which("protoc"):
        raise unittest.SkipTest("protoc is absent")
    for module in ("google", "google.protobuf", "zstandard"):
        if not find_spec(module):
            raise unittest.SkipTest(f"the Python module {module} is absent")
    folder = tempfile.mkdtemp(prefix="n3pc-test-")
    unittest.addModuleCleanup(shutil.rmtree, folder)
    command = ["protoc", f"--python_out={folder}", "n3pc.proto"]
    subprocess.run(command, cwd=ROOT / "proto", check=True, timeout=TIMEOUT)
    sys.path.insert(0, folder)
    unittest.addModuleCleanup(sys.path.remove, folder)
    pb = importlib.import_module("n3pc_pb2")
    python_client = importlib.import_module("python_client")


class PythonClientTest(ProgramTest):
    """The last site is the Python client's, which runs in this process."""

    def setUp(self):
        super().setUp()
        self.files = pooled.write_sites(self.dir)
        self.requests = []
        self.inflated_frames = 0

    def start_others(self, *job):
        self.address, self.out = free_address(), self.new_out()
        self.server = self.start_server(self.address, len(self.files), self.out, *job)
        self.others = [self.start_client(self.address, file) for file in self.files[:-1]]

    def take_part(self, before_reply=lambda: None):
        """Runs the client to its Finish, and records what it received."""
        test = self

        class Watched(python_client.Connection):
            def decompress(self, payload):
                test.inflated_frames += 1
                return super().decompress(payload)

            def receive(self):
                message = super().receive()
                if message.HasField("request"):
                    test.requests.append(message.request)
                return message

            def send(self, **body):
                if "reply" in body:
                    before_reply()
                super().send(**body)

        return python_client.Client(self.files[-1], self.files[-1].stem).run(self.address, Watched)

    def assert_pooled_optimum(self, job):
        for process in [self.server, *self.others]:
            process.wait()
        problem = pooled.Logistic(self.files, intercept="--intercept" in job)
        found = read_coefficients(self.out)
        self.assertLess(problem.gradient_norm(found), 1.01e-9)
        for name, value in problem.optimum().items():
            self.assertAlmostEqual(found[name], value, delta=1e-6, msg=name)

    def assert_steps_of_c_clients(self, job):
        """The optimum would forgive a wrong Hessian or a misplaced term, but the path does not."""
        expected = [row["objective"] for row in read_rounds(self.federate(self.files, *job))]
        found = [row["objective"] for row in read_rounds(self.out)]
        self.assertEqual(len(found), len(expected))
        for number, pair in enumerate(zip(found, expected)):
            self.assertAlmostEqual(*pair, delta=1e-12, msg=f"round {number}")

    def check(self, *job, **options):
        self.start_others(*job)
        finish = self.take_part(**options)
        self.assertEqual(finish.status, pb.Finish.CONVERGED, finish.reason)
        self.assert_pooled_optimum(job)
        self.assertEqual(json.loads(finish.model), read_model(self.out))
        self.assert_steps_of_c_clients(job)

    def count_jobs(self):
        return sum(request.HasField("job") for request in self.requests)

    def model_term_kinds(self):
        return {term.kind for request in self.requests for term in request.model_update}

    def test_as_a_program_under_the_default_3pc(self):
        job = ("--method", "3pc")
        self.start_others(*job)
        arguments = (python_client.__file__, self.address, self.files[-1], "python")
        generated = str(Path(pb.__file__).parent)
        client = self.call(sys.executable, *arguments, env={"PYTHONPATH": generated})
        self.assert_pooled_optimum(job)
        self.assertIn("python", read_summary(self.out)["clients"])
        self.assertEqual(json.loads(client.stdout), read_model(self.out))

    def test_auto(self):
        """A misplaced entry of the Hessian would cost exchanges."""
        self.files = pooled.write_sites(self.dir, rows=200, features=40)
        self.start_others("--intercept")
        self.assertEqual(self.take_part().status, pb.Finish.CONVERGED)
        self.assert_pooled_optimum(["--intercept"])
        expected = read_summary(self.train(*self.files, "--intercept"))["exchanges"]
        self.assertLessEqual(read_summary(self.out)["exchanges"], expected + 1)

    def test_3pc_with_compressed_frames(self):
        self.check("--method", "3pc", *EF21)
        self.assertGreater(self.inflated_frames, 0)

    def test_line_search_that_halves(self):
        # With H = 0 the first step is far too long.
        search = ("--line-search", "on", "--step", "project", "--hessian-init", "zero")
        self.check("--method", "3pc", *EF21, *search)
        self.assertTrue(any(request.trial and not request.direction for request in self.requests))
        self.assertTrue(any(request.advance for request in self.requests))

    def test_intercept(self):
        self.check("--method", "3pc", *EF21, "--intercept")
        self.assertIn(pooled.INTERCEPT, read_coefficients(self.out))

    def test_site_with_one_class_and_few_features(self):
        self.files[-1].write_text("+1 0:1.5 2:-1\n1.0 1:0.5\n+1 0:-2 1:1 2:0.25\n")
        self.check("--method", "3pc", *EF21, "--intercept")

    def test_sparse_model_updates_and_skipped_gradients(self):
        self.check("--method", "3pc-bc", *EF21, "--gradient-p", 0.5, "--monitor")
        self.assertIn(pb.Term.SPARSE, self.model_term_kinds())

    def test_sampled_model_updates_and_partial_participation(self):
        sampling = ("--model-compressor", "rand:4", "--participation", 2)
        self.check("--method", "3pc-bc-pp", *EF21, *sampling, "--monitor")
        self.assertIn(pb.Term.SAMPLED, self.model_term_kinds())

    def test_newton(self):
        self.check("--method", "newton")

    def test_lbfgs(self):
        self.check("--method", "lbfgs")

    def test_reconnects_with_its_memory(self):
        def lose_two_replies():
            if len(self.requests) in (3, 6):
                raise ConnectionError

        # A model update and a Hessian update, either of which would show if applied twice.
        self.check("--method", "3pc-bc", *EF21, "--monitor", before_reply=lose_two_replies)
        for lost in (2, 5):
            self.assertTrue(self.requests[lost].model_update and self.requests[lost].hessian_update)
            self.assertEqual(self.requests[lost + 1], self.requests[lost])
        self.assertEqual(self.count_jobs(), 1)

    def test_restarted_server_sends_a_new_job(self):
        job = ("--method", "3pc")

        def restart_server():
            if len(self.requests) == 4:
                self.server.kill()
                self.server = self.start_server(self.address, 3, self.out, *job, "--resume")

        self.start_others(*job)
        self.assertEqual(self.take_part(restart_server).status, pb.Finish.CONVERGED)
        self.assert_pooled_optimum(job)
        self.assertEqual(self.count_jobs(), 2)

    def test_refusal_ends_the_run(self):
        self.start_others("--method", "3pc", "--hessian-compressor", "rank:1")
        with self.assertRaises(python_client.Refused):
            self.take_part()
        self.server.wait(2)
        self.assertIn("learns only by ef21 or cbag", self.server.stderr)
