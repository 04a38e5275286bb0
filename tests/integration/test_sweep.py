"""n3pc sweep, and the script that reruns the paper with it."""

import re
import signal
import sys
import unittest

from pooled import Logistic, write_sites
from support import BIN, ROOT, SANITIZED, ProgramTest, read_rounds, read_summary, read_table


class Sweep(ProgramTest):
    def setUp(self):
        super().setUp()
        self.files = write_sites(self.dir)

    def sweep(self, *options):
        self.out = self.new_out()
        self.process = self.n3pc("sweep", *self.files, *options, "--out", self.out)
        return read_table(self.out / "sweep.csv")

    def columns(self, rows, *names):
        return [tuple(row[name] for name in names) for row in rows]

    def refused(self, *options, saying):
        self.assert_refused("n3pc", "sweep", *self.files, *options, "--out", "none", saying=saying)
        self.assertFalse((self.dir / "none/sweep.csv").exists())

    def test_each_row_and_curve_is_what_train_gives(self):
        grid = ["--method", "3pc", "--hessian", "ef21|cbag:p=0.5", "--lambda", "0.1 | 0.01"]
        rows = self.sweep(*grid, "--seed", 7, "--seeds", 2)
        expected = [(a, b, c) for a in ("0.1", "0.01") for b in ("ef21", "cbag:p=0.5") for c in "78"]
        self.assertCountEqual(self.columns(rows, "lambda", "hessian", "seed"), expected)
        curves = read_table(self.out / "curves.csv")
        for row in rows:
            job = [part for name in ("method", "hessian", "lambda", "seed") for part in (f"--{name}", row[name])]
            alone = self.train(*self.files, *job, "--monitor")
            summary = read_summary(alone)
            for name in ("rounds", "exchanges", "bytes_up_per_client", "hessians_per_client", "objective"):
                self.assertEqual(float(row[name]), summary[name], name)
            curve = [float(point["objective"]) for point in curves if point["run"] == row["run"]]
            self.assertEqual(curve, [point["objective"] for point in read_rounds(alone)])
            pooled = Logistic(self.files, float(row["lambda"]))
            self.assertAlmostEqual(float(row["objective"]), pooled.objective(pooled.optimum()), delta=1e-12)

    def test_monitoring_adds_nothing_to_the_counted_traffic(self):
        rows = self.sweep("--method", "auto|3pc|3pc-bc|3pc-bc-pp|newton|lbfgs", "--monitor=on|off")
        costs = self.columns(rows, "method", "rounds", "exchanges", "bytes_up_per_client")
        self.assertEqual(costs[0::2], costs[1::2])

    def test_a_method_gets_only_the_options_that_it_takes(self):
        rows = self.sweep("--method", "lbfgs|newton|3pc", "--line-search", "on|no", "--hessian", "ef21|3pcv1")
        expected = [("lbfgs", "", ""), ("newton", "", "on"), ("newton", "", "off")]
        expected += [("3pc", hessian, search) for hessian in ("ef21", "3pcv1") for search in ("on", "off")]
        self.assertEqual(self.columns(rows, "method", "hessian", "line_search"), expected)

    def test_values_keep_their_commas_and_senseless_pairs_are_left_out(self):
        rows = self.sweep("--method", "3pc", "--hessian", "ef21|3pcv4", "--hessian-compressor", "top:3|top:2,top:1")
        pairs = self.columns(rows, "hessian", "hessian_compressor")
        self.assertIn(("ef21", "top:3"), pairs)
        self.assertIn(("3pcv4", "top:2,top:1"), pairs)
        self.assertNotIn(("ef21", "top:2,top:1"), pairs)
        self.assertIn("left out: --hessian-compressor top:2,top:1", self.process.stderr)

    def test_cases_go_together_and_outrank_the_command_line(self):
        cases = "# two\r\n[=1+1, <b>]\r\nhessian = ef21\r\nseed = 1 | 2\r\n\r\n[server]\r\nmethod = lbfgs"
        rows = self.sweep("--cases", self.write("cases.ini", cases.encode("utf-16")), "--method", "3pc")
        expected = [("'=1+1, <b>", "3pc", "1"), ("'=1+1, <b>", "3pc", "2"), ("server", "lbfgs", "0")]
        self.assertEqual(self.columns(rows, "case", "method", "seed"), expected)
        self.assertIn("</i>=1+1, &lt;b&gt;</li>", (self.out / "report.html").read_text())

    def test_a_run_that_fails_is_a_row(self):
        unsafe = ["--step", "project|shift", "--hessian-init", "zero", "--hessian-compressor", "top:1"]
        rows = self.sweep("--method", "3pc", *unsafe, "--lambda", "1e-4", "--max-rounds", "1000|2")
        self.assertEqual([row["status"] for row in rows], ["diverged", "converged", "max_rounds", "max_rounds"])
        self.assertNotEqual(rows[0]["reason"], "")
        self.assertIn("1 of 4 runs converged", self.process.stdout)

    def test_held_out_results_have_their_columns(self):
        rows = self.sweep("--lambda", "0.01|100", "--test", self.files[0])
        self.assertLess(float(rows[0]["test_loss"]), float(rows[1]["test_loss"]))

    def test_mistakes_are_refused_before_any_run(self):
        self.refused("--method", "3pc", "--hessian", "ef21|ef12", saying="--hessian ef12")
        self.refused("--method", "3pc|nweton", saying="--method nweton")
        self.refused("--method", "newton|lbfgs", "--hessian", "ef21", saying=["--hessian ef21", "no run would use"])
        self.refused("--lambda", "1||2", saying="empty")
        self.refused("--lambda", "1|1", saying="twice")
        self.refused("--method", "3pc", "--line-search", "on|maybe", saying="on or off")
        self.refused("--seed", "1|2", "--seeds", 2, saying="not both")
        self.refused("--lambda", "1|2", "--seeds", 5001, saying="limit of 10000 runs")

    def test_mistakes_in_cases_name_their_line(self):
        for text, saying in {
            "tol = 1\n[a]": "cases.ini:1",
            "[a]\n[b]\n\nhesian = ef21": "cases.ini:4",
            "[a]\n[b]\nlambda = 1|x": "cases.ini:3",
            "[a]\nclients = 3": "only job options",
            "[a]\n[a]": "cases.ini:2",
            "[a": "cases.ini:1",
            "# nothing": "no cases",
        }.items():
            self.refused("--cases", self.write("cases.ini", text), saying=saying)

    def test_an_earlier_result_is_kept_until_there_is_a_new_one(self):
        rows = self.sweep("--seeds", 2)
        for command in ("sweep", "train"):
            self.assert_refused("n3pc", command, *self.files, "--out", self.out, saying="--overwrite")
        again = ["sweep", *self.files, "--out", self.out, "--overwrite"]
        self.assert_refused("n3pc", *again, "--formula", "y ~ x", saying="run 1")
        self.assertEqual(read_table(self.out / "sweep.csv"), rows)
        self.n3pc(*again)
        self.assertEqual(len(read_table(self.out / "sweep.csv")), 1)

    def test_it_leaves_a_run_alone_and_does_not_offer_to_resume_it(self):
        message = self.n3pc("sweep", *self.files, "--out", self.train(*self.files), code=2).stderr
        self.assertIn("--overwrite", message)
        self.assertNotIn("--resume", message)

    def test_a_stopped_sweep_can_be_drawn(self):
        sweep = self.start("n3pc", "sweep", *self.files, "--method", "3pc-bc", "--seeds", 10000, "--out", "part")
        sweep.wait_for_output(r"3/10000")
        sweep.signal(signal.SIGTERM)
        sweep.wait(None)
        self.n3pc("report", "part", "--out", "part.html")
        self.assertIn("Optimality gap", (self.dir / "part.html").read_text())


@unittest.skipIf(SANITIZED, "it repeats what other tests put under the sanitizers, at length")
class Paper(ProgramTest):
    def test_it_runs_on_the_data_sets_that_are_there(self):
        (self.dir / "sets").mkdir()
        write_sites(self.dir, sites=1, rows=320)[0].rename(self.dir / "sets/a1a")
        names = ["rivals", "threshold", "softmax", "clag", "3pcv1-3pcv5", "baselines"]
        script = [ROOT / "experiments/paper.py", "sets", "--out", "out", "--n3pc", BIN / "n3pc", "--threads", 1]
        printed = self.call(sys.executable, *script, "--only", *names).stdout
        self.assertIn("w8a is not in sets; skipped", printed)

        results = (self.dir / "out/results.md").read_text()
        self.assertEqual([line[3:] for line in results.splitlines() if line.startswith("## ")], names)
        run = read_table(self.dir / "out/baselines/a1a-1e-3-zero/sweep.csv")[-2]
        kilobytes = (float(run["bytes_up_per_client"]) + float(run["bytes_down_per_client"])) / 1000
        counted = float(run["paper_bits_per_client"]) / 8000
        self.assertIn(f"| Newton | {kilobytes:.1f} / {counted:.1f} ({run['rounds']}, ", results)
        runs = {run["case"]: run for run in read_table(self.dir / "out/rivals/a1a-1e-3-zero/sweep.csv")}
        costs = [float(runs[case]["paper_bits_per_client"]) for case in ("NL1, Rand-1", "CBAG 0.75, Top-d")]
        ratio = re.search(r"CBAG beats NL1 \| zero \| \S+ \| (\S+) \|", printed)[1]
        self.assertAlmostEqual(float(ratio), costs[0] / costs[1], delta=0.25 * float(ratio))  # of another seed
        for picture in ("rivals-zero", "clag-near"):
            self.assertEqual((self.dir / "out" / f"{picture}.png").read_bytes()[:4], b"\x89PNG")
