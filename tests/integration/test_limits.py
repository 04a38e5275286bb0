"""What a run writes at the stated limits opens again. The unit tests take the checkpoint further."""

import itertools
import unittest

from support import SANITIZED, ProgramTest, read_model, read_summary

MOST_SITES, MOST_COEFFICIENTS, LONGEST_TEXT = 10000, 16000, 255


@unittest.skipIf(SANITIZED, "it is size that is tested, and that takes minutes there")
class Limits(ProgramTest):
    def assert_opens_again(self, data, *job):
        """Runs a round, goes on from its checkpoint, and reads its model. Each report reads the summary."""
        job = ["train", data, *job, "--method", "lbfgs", "--quiet"]
        self.n3pc(*job, "--out", "fit", "--max-rounds", 1, code=3)
        self.n3pc(*job, "--out", "fit", "--max-rounds", 2, "--resume", code=3)
        self.assertEqual(read_summary(self.dir / "fit")["rounds"], 2)
        self.n3pc("predict", "fit/model.json", data)

    def test_the_most_sites(self):
        rows = "".join(f"{row % 3 == 0:d} 1:{row % 7} 2:{row % 11}\n" for row in range(MOST_SITES))
        self.assert_opens_again(self.write("rows.svm", rows), "--clients", MOST_SITES)
        self.assertEqual(len(read_summary(self.dir / "fit")["clients"]), MOST_SITES)

    def test_the_most_coefficients_with_the_longest_names(self):
        levels = [2, 2, 2, 4, 4, 5, 5, 5]
        names = [letter * LONGEST_TEXT for letter in "abcdefgh"]
        lines = [",".join(["y", *names])]
        for row, cells in enumerate(itertools.islice(zip(*(itertools.cycle(range(n)) for n in levels)), 60)):
            lines.append(",".join([str(int(row % 7 < 3)), *(f"L{cell}".ljust(LONGEST_TEXT, "x") for cell in cells)]))
        table = self.write("wide.csv", "\n".join(lines))
        self.assert_opens_again(table, "--formula", f"y ~ 0 + {':'.join(names)}", "--lambda", 0.01)
        self.assertEqual(len(read_model(self.dir / "fit")["coefficients"]), MOST_COEFFICIENTS)
