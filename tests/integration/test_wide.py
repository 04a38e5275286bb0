"""Models of more coefficients than a dense matrix can have, and the stop of a long computation."""

import csv
import io
import shutil
import signal
import unittest

from pooled import np
from proxy import DOWN, Proxy
from scipy import sparse, special
from support import SANITIZED, ProgramTest, free_address, read_coefficients, read_summary, wait_until
from wire import messages, protocol

HIGHEST_INDEX = 2**31 - 1
PENALTY = 1e-3
JOB = ["--lambda", PENALTY]


class WideTest(ProgramTest):
    def write_text(self, indices, classes=2, rows=900, length=40):
        """Three sites' documents, in which word k has the index indices[k]."""
        random = np.random.default_rng(0)
        words = (len(indices) * random.random((rows, length)) ** 2).astype(int)
        entries = (np.ones(words.size), (np.repeat(np.arange(rows), length), words.ravel()))
        self.rows, self.indices = sparse.csr_matrix(entries, (rows, len(indices))), np.array(indices)
        self.labels = np.argmax(self.rows @ random.normal(size=(len(indices), classes)), 1)
        lines = [
            f"{label} " + " ".join(f"{indices[k]}:{value:g}" for k, value in zip(row.indices, row.data)) + "\n"
            for label, row in zip(self.labels, self.rows)
        ]
        parts = np.split(np.array(lines), [rows // 2, rows - 20])
        return [self.write(f"site{i + 1}.svm", "".join(part)) for i, part in enumerate(parts)]

    def probabilities(self, out):
        """And the gradient's norm, from the saved coefficients."""
        saved, classes = read_coefficients(out), self.labels.max() + 1
        prefixes = [f"{k}/" for k in range(1, classes)] if classes > 2 else [""]
        slopes = np.array([[saved.get(f"{prefix}{index}", 0) for prefix in prefixes] for index in self.indices])
        intercepts = [saved.get(f"{prefix}(Intercept)", 0) for prefix in prefixes]
        chances = special.softmax(np.c_[np.zeros(len(self.labels)), self.rows @ slopes + intercepts], 1)
        errors = (chances - np.eye(classes)[self.labels])[:, 1:] / len(self.labels)
        gradient = np.r_[(self.rows.T @ errors + PENALTY * slopes).ravel(), errors.sum(0) * any(intercepts)]
        return chances, np.linalg.norm(gradient)

    def assert_optimal(self, out):
        self.assertLessEqual(self.probabilities(out)[1], 1e-9)


class Wide(WideTest):
    def setUp(self):
        super().setUp()
        self.files = self.write_text([0, HIGHEST_INDEX, *range(7, 40000 * 50000, 50000)])

    def test_the_pooled_optimum_alike_on_threads_and_over_tcp(self):
        for more in [], ["--intercept"], ["--method", "lbfgs"]:
            with self.subTest(more):
                threads, tcp = (self.train(*self.files, *JOB, *more, *how) for how in ([], ["--tcp"]))
                self.assert_optimal(threads)
                self.assertEqual((threads / "model.json").read_bytes(), (tcp / "model.json").read_bytes())
        in_use = self.indices[np.unique(self.rows.indices)]
        self.assertGreater(len(in_use), 16000)
        self.assertEqual(list(read_coefficients(tcp)), list(map(str, sorted(in_use))))

    def test_several_classes(self):
        files = self.write_text(range(1, 30000), classes=3)
        self.assert_optimal(self.train(*files, *JOB, "--loss", "multinomial", "--intercept"))

    def test_predict_resume_start_and_report(self):
        out = self.train(*self.files, *JOB, "--max-rounds", 3, code=3)
        self.n3pc("train", *self.files, *JOB, "--out", out, "--resume")
        self.assert_optimal(out)
        self.assertLessEqual(read_summary(self.train(*self.files, *JOB, "--start", out / "model.json"))["rounds"], 2)

        new = self.write("new.svm", self.files[0].read_text().replace("\n", " 8:1\n"))
        printed = self.n3pc("predict", out / "model.json", new).stdout
        found = [float(row["probability"]) for row in csv.DictReader(io.StringIO(printed))]
        np.testing.assert_allclose(found, self.probabilities(out)[0][: len(found), 1], 1e-12)
        largest = max(read_coefficients(out).items(), key=lambda item: abs(item[1]))[0]
        self.assertIn(f">{largest}<", (out / "report.html").read_text())
        self.assertFalse((out / "model.liblinear").exists())

    def test_liblinear_reads_the_model_where_the_indices_are_close(self):
        if not shutil.which("liblinear-predict"):
            self.skipTest("liblinear-predict is absent")
        files = self.write_text(range(1, 90000))
        out = self.train(*files, *JOB)
        self.call("liblinear-predict", "-b", 1, files[0], out / "model.liblinear", "theirs")
        theirs = np.loadtxt(self.dir / "theirs", skiprows=1)[:, 1]
        np.testing.assert_allclose(theirs, self.probabilities(out)[0][: len(theirs), 1], 1e-5)

    def test_a_site_is_sent_only_its_own_coordinates(self):
        address, out = free_address(), self.new_out()
        server, proxy = self.start_server(address, 3, out, *JOB, "--method", "lbfgs"), Proxy(address)
        self.addCleanup(proxy.close)
        server.wait_for_output("listening")
        for via, file in zip([address, address, proxy.address], self.files):
            self.start_client(via, file)
        server.wait()
        requests = [
            message.request for message in messages(protocol().ServerMessage, proxy.connections[0].passed[DOWN])
        ]
        self.assertEqual({len(request.point) for request in requests}, {0, len(set(self.rows[-20:].indices))})
        self.assertFalse(any(request.job.schema.feature_gaps for request in requests))

    def test_what_needs_a_dense_matrix_is_refused_with_its_size(self):
        for more in ["--method", "newton"], ["--method", "3pc"], ["--method", "giant"], ["--lambda", 0]:
            self.assert_refused("n3pc", "train", *self.files, *more, "--out", "none", saying=["dense matrix", " GB "])
        self.assert_refused("n3pc", "train", *self.files, "--secure", "--out", "none", saying="list of features")
        past = self.write("past.svm", f"0 1:1\n1 {HIGHEST_INDEX + 1}:1\n")
        self.assert_refused("n3pc", "train", past, "--out", "none", saying=["past.svm:2", "limit"])


class LongComputation(WideTest):
    @unittest.skipIf(SANITIZED, "it is size that is tested")
    def test_a_stop_leaves_a_very_wide_model_in_the_checkpoint_alone(self):
        files, out = self.write_text(range(1, 3_000_000), length=700), self.new_out()
        self.assertGreater(len(np.unique(self.rows.indices)), 500_000)
        run = self.start("n3pc", "train", *files, *JOB, "--method", "lbfgs", "--tol", 0, "--out", out)
        wait_until((out / "checkpoint").exists, "a checkpoint")
        run.signal(signal.SIGTERM)
        run.wait(3)
        self.assertEqual(read_summary(out)["status"], "interrupted")
        self.assertFalse((out / "model.json").exists())
        resumed = self.n3pc("train", *files, *JOB, "--out", out, "--resume", "--tol", 1e-3)
        self.assertIn("resuming from round", resumed.stderr)
        self.assertTrue((out / "model.json").exists())

    def test_a_stop_does_not_wait_for_it(self):
        files = self.write_text(range(1, 5000))
        for how in [], ["--tcp"]:
            with self.subTest(how):
                out = self.new_out()
                # Each step takes all the eigenpairs of a matrix of order 5,000.
                run = self.start(
                    "n3pc", "train", *files, *JOB, *how, "--method", "3pc", "--step", "project", "--out", out
                )
                run.wait_for_output("still under way")
                run.signal(signal.SIGTERM)
                self.assertIn("within a long computation", run.wait(3).stderr)
                self.assertEqual(read_summary(out)["status"], "interrupted")
                self.assertTrue((out / "checkpoint").exists())
                self.n3pc("train", *files, *JOB, "--out", out, "--resume")
                self.assert_optimal(out)
