"""A large table is read in blocks on several threads, which must show in nothing."""

import numpy as np
from support import ProgramTest, read_coefficients, read_summary

ROWS = 40000
FORMULA = ["--loss", "gaussian", "--formula", "y ~ x + g"]


class LargeTableTest(ProgramTest):
    def setUp(self):
        super().setUp()
        draw = np.random.default_rng(1)
        self.y, self.x = draw.normal(size=(2, ROWS)).round(3)
        self.g = np.arange(ROWS) > ROWS - 50
        self.x[::7] = np.nan
        # Most line ends are inside a cell, so most blocks start inside one.
        note = '"a\n\nnote, of\nsome\nlines, that fill\nthe file up"'
        self.rows = [f"{y},{note},{x},{'late' if g else 'early'}\n" for y, x, g in zip(self.y, self.x, self.g)]

    def file(self):
        return self.write("a.csv", "".join(["y,note,x,g\n", *self.rows, "\n" * 600000]))

    def test_the_fit_is_numpys_on_any_threads(self):
        used = ~np.isnan(self.x)
        columns = np.column_stack([np.ones(ROWS), self.x, self.g])
        expected = np.linalg.lstsq(columns[used], self.y[used], rcond=None)[0]
        for threads in (1, 3):
            out = self.train(self.file(), *FORMULA, "--threads", threads)
            self.assertEqual(read_summary(out)["rows"], used.sum())
            np.testing.assert_allclose(list(read_coefficients(out).values()), expected, atol=1e-9)

    def test_a_late_fault_has_its_line(self):
        for at, row, cause in [
            (39000, "1,a,oops,early\n", "text"),
            (39999, "Total,a,1,b\n", "totals"),
            (30000, "1,2\n", "2 cells"),
        ]:
            self.rows[at], kept = row, self.rows[at]
            self.assert_refused(
                "n3pc", "train", self.file(), *FORMULA, "--out", "fit", saying=[f"a.csv:{2 + 6 * at}:", cause]
            )
            self.rows[at] = kept
