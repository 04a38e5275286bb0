"""Each of Debian's three builds of OpenBLAS, under threads and when memory is short.

tests/unpack_openblas.sh provides the builds. TEST_REPEATS=500 makes the long form of the first test.
"""

import os
import resource
import unittest

import numpy as np

from support import ROOT, SANITIZED, ProgramTest, read_model

BUILDS = [ROOT / "build" / "openblas" / name for name in ("serial", "pthread", "openmp")]
REPEATS = int(os.environ.get("TEST_REPEATS", 2 if SANITIZED else 20))
ROWS, COLUMNS = 4000, 8

# Many small sites make many short calls, and it is as a call starts that two threads can collide.
JOB = ["table.csv", "--clients", 200, "--threads", 4, "--loss", "gaussian", "--formula", "y ~ ."]


@unittest.skipUnless(all(build.is_dir() for build in BUILDS), "run tests/unpack_openblas.sh")
class OpenBlas(ProgramTest):
    def setUp(self):
        super().setUp()
        table = np.random.default_rng(1).normal(size=(ROWS, 1 + COLUMNS)).round(3)
        header = ",".join(["y", *(f"x{column}" for column in range(COLUMNS))])
        np.savetxt(self.dir / "table.csv", table, "%.3f", ",", header=header, comments="")
        x = np.column_stack([np.ones(ROWS), table[:, 1:]])
        variance = np.linalg.lstsq(x, table[:, 0], rcond=None)[1][0] / (ROWS - x.shape[1])
        self.std_errors = np.sqrt(variance * np.diag(np.linalg.inv(x.T @ x)))

    def assert_right(self, out):
        found = [entry["std_error"] for entry in read_model(out)["coefficients"]]
        np.testing.assert_allclose(found, self.std_errors, rtol=1e-9)

    def test_every_repeat_is_right_and_the_same(self):
        for build in BUILDS:
            with self.subTest(build.name):
                outs = [self.train(*JOB, env={"LD_LIBRARY_PATH": str(build)}) for _ in range(REPEATS)]
                self.assertEqual(len({(out / "model.json").read_bytes() for out in outs}), 1)
                self.assert_right(outs[0])

    @unittest.skipIf(SANITIZED, "the sanitizers need terabytes of address space")
    def test_short_of_memory_it_runs_or_says_so(self):
        for build in BUILDS:
            for megabytes in (150, 280, 400, 2000):
                with self.subTest(build.name, megabytes=megabytes):
                    limit, out = (megabytes * 10**6,) * 2, self.new_out()
                    run = self.n3pc(
                        *["train", *JOB, "--out", out],
                        code={150: 1, 2000: 0}.get(megabytes),
                        env={"LD_LIBRARY_PATH": str(build)},
                        preexec_fn=lambda limit=limit: resource.setrlimit(resource.RLIMIT_AS, limit),
                    )
                    if run.popen.returncode == 0:
                        self.assert_right(out)
                    else:
                        self.assertEqual(
                            (run.popen.returncode, run.stderr.splitlines()[-1]), (1, "n3pc: out of memory")
                        )
