"""What a site's guards give, and what docs/security.md says that they do not. The patients are made up."""

import json
import random

from standing import StandingTest
from support import read_coefficients, read_summary

STRICT = ["--min-rows", 50, "--min-level-rows", 10, "--max-coefficients-per-row", 0.05]
PLANTED_SBP = 187.3


def patients(seed, count, wards="ab"):
    draw = random.Random(seed)
    rows = [
        f"{draw.gauss(130, 15):.1f},{draw.randrange(30, 80)},{draw.uniform(18, 30):.1f},{wards[i % len(wards)]}\n"
        for i in range(count)
    ]
    return "sbp,age,bmi,ward\n" + "".join(rows)


class StatedLimits(StandingTest):
    def test_an_analyst_reads_a_planted_row_and_learns_from_a_refusal(self):
        """With an honest server, keys, masks and strict guards. If this fails, the docs can promise more."""
        planted = {"basel": "", "bern": f"{PLANTED_SBP},54,31.7,a\n", "zurich": ""}
        files = [self.write(f"{name}.csv", patients(name, 100) + row) for name, row in planted.items()]
        self.serve_with_keys(files, "ada")
        for file in files:
            keys = ["--keys", f"keys/{file.stem}.pem", "--require-secure", 3, "--audit", f"{file.stem}.log"]
            self.start_client(self.address, file, *keys, *STRICT, "--allow-columns", "sbp,age,bmi")
        job = ["--clients", 3, "--secure", "--loss", "gaussian", "--formula"]

        self.assertIn("--min-level-rows", self.fit(*job, "sbp ~ I(age == 54 & bmi == 31.7)", code=2).stderr)
        peak = "sbp ~ I(1/(1 + 1e9*((age-54)^2 + (bmi-31.7)^2)))"
        self.assertAlmostEqual(sum(read_coefficients(self.fit(*job, peak).out).values()), PLANTED_SBP, places=5)
        self.assertIn(peak, (self.dir / "bern.log").read_text())

        self.assertIn("site 'bern' refused", self.fit(*job, "sbp ~ I(1/(bmi - 31.7))", code=2).stderr)
        self.fit(*job, "sbp ~ I(1/(bmi - 31.8))")


class Guards(StandingTest):
    def test_held_out_rows_are_guarded_too(self):
        train = self.write("train.csv", patients(1, 60))
        test = self.write("test.csv", patients(2, 30) + f"{PLANTED_SBP},54,31.7,secret\n")
        job = [train, "--test", test, "--loss", "gaussian", "--formula"]
        self.assertEqual(read_summary(self.train(*job, "sbp ~ age"))["held_out"]["rows"], 31)
        for rest in (
            ["sbp ~ age + offset(ifelse(bmi > 31, 1e6, 0))"],
            ["sbp ~ age + offset(1e6 * pmax(bmi - mean(bmi) - 7, 0))"],
            ["sbp ~ age", "--weights", "1 + 1e6 * pmax(bmi - 31, 0)"],
            ["sbp ~ age", "--subset", "bmi < 31"],
        ):
            self.assert_refused("n3pc", "train", *job, *rest, "--out", "fit", saying=["test.csv", "--min-level-rows"])

        self.serve()
        self.connect([train], "--test", test)
        message = self.fit("--loss", "gaussian", "--formula", "sbp ~ ward", code=2).stderr
        self.assertIn("in the test table, column 'ward' has a level of fewer than 3 rows", message)
        self.assertNotIn("secret", message)

    def test_too_many_coefficients_are_refused_early_and_audited_as_refused(self):
        self.serve()
        small = self.write("small.csv", patients(1, 40))
        (client,) = self.connect([small], "--max-coefficients-per-row", 0.1, "--audit", "audit")
        self.connect([self.write("large.csv", patients(2, 60, "abcdef")), self.write("third.csv", patients(3, 60))])

        def last_line(formula, *options, code=2):
            self.fit("--loss", "gaussian", "--formula", formula, *options, code=code)
            number = len(self.listed("jobs"))
            client.wait_for_output(f"job {number} has ended")
            lines = [json.loads(line) for line in (self.dir / "audit").read_text().splitlines()]
            self.assertEqual(len(lines), number)
            return lines[-1]

        at_the_bound = last_line("sbp ~ age * ward", "--sites", "small,third", code=0)
        self.assertEqual((at_the_bound["decision"], at_the_bound["reason"]), ("answered", None))
        early = last_line("sbp ~ age * ward + bmi")
        self.assertEqual((early["decision"], early["rows"], early["bytes_sent"]), ("refused", 0, 0))
        # Only another site's levels make this model too large, and by then the profile has left.
        for masks in ([], ["--secure"]):
            late = last_line("sbp ~ ward", *masks)
            self.assertEqual((late["decision"], late["rows"], late["outcome"]), ("refused", 40, "left_out"))
            self.assertIn("6 coefficients are over 0.1", late["reason"])
            self.assertGreater(late["bytes_sent"], 0)

    def test_a_libsvm_site_applies_a_guard_or_does_not_start(self):
        rows = [f"{i % 3} 1:{i % 5} 2:{i % 4}\n" for i in range(30)]
        data, few = self.write("data.svm", "".join(rows)), self.write("few.svm", "".join(rows[:6]))
        job = ["--loss", "multinomial"]
        self.train(few, *job)
        self.train(data, *job, "--clients", 3, "--min-rows", 30, "--max-levels", 3, "--min-level-rows", 1)
        for options, saying in (
            (["--min-rows", 31], "data.svm: the data has fewer than 31 rows"),
            (["--min-rows", 7, "--test", few], "few.svm: the test data has fewer than 7 rows"),
            (["--max-levels", 2], "over 2 classes"),
            (["--min-level-rows", 3], "--min-level-rows is for tables"),
            (["--max-coefficients-per-row", 1], "--max-coefficients-per-row is for tables"),
            (["--allow-columns", "a"], "--allow-columns is for tables"),
        ):
            self.assert_refused("n3pc", "train", data, *job, *options, "--out", "fit", saying=saying)
