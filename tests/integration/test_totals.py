"""Rows of totals are skipped or refused, and rows of data that resemble them are kept."""

import numpy as np
from support import ProgramTest, read_coefficients, read_summary

FIT = ["--loss", "gaussian", "--formula", "y ~ x"]


def draw(rows, seed=1, centre=5):
    return (np.random.default_rng(seed).normal(size=(rows, 2)) + centre).round(2)


def line(label, figures, decimals=2):
    return ",".join([label, *(f"{figure:.{decimals}f}" for figure in figures)])


def lines(data):
    return [line(f"P{i}", row) for i, row in enumerate(data)]


class TotalsTest(ProgramTest):
    def file(self, rows):
        return self.write("a.csv", "\n".join(["id,y,x", *rows, ""]))

    def assert_fits(self, data, rows, *options):
        out = self.train(self.file(rows), *FIT, *options)
        self.assertEqual(read_summary(out)["rows"], len(data))
        self.assertAlmostEqual(read_coefficients(out)["x"], np.polyfit(data[:, 1], data[:, 0], 1)[0], 6)

    def assert_line_refused(self, rows, number):
        saying = [f"a.csv:{number}:", "totals", "--keep-totals"]
        self.assert_refused("n3pc", "train", self.file(rows), *FIT, "--out", self.new_out(), saying=saying)

    def test_totals_under_the_table_are_skipped_whatever_their_label(self):
        for data in draw(15), draw(160), draw(160, centre=0), draw(35000):
            rows = lines(data)
            for label in "", "Total", "合計", "Ogólnie":
                with self.subTest(rows=len(data), label=label):
                    self.assert_fits(data, [*rows, line(label, data.sum(0))])

    def test_a_block_of_statistics_and_notes_is_skipped_and_logged(self):
        data = draw(40)
        block = [("Min", data.min(0)), ("Mittelwert", data.mean(0)), ("SD", data.std(0)), ("", data.sum(0))]
        rows = [*lines(data), ",,", *(line(*row) for row in block), "Source: the registry,,"]
        self.assert_fits(data, rows)
        log = self.n3pc("train", "a.csv", *FIT, "--out", self.new_out()).stderr
        self.assertIn("totals from line 43 skipped, notes from line 47 skipped", log)
        self.assertIn("from line 43", self.n3pc("split", "a.csv", "--clients", 1, "--out", "sites").stdout)
        self.assertEqual((self.dir / "sites" / "site1.csv").read_text().splitlines()[1:], lines(data))

    def test_a_sum_of_values_that_were_rounded_for_saving_is_still_one(self):
        exact = np.random.default_rng(2).normal(5, size=(160, 2))
        self.assert_fits(exact.round(2), [*lines(exact), line("", exact.sum(0))])

    def test_means_are_skipped_only_where_the_row_is_no_patients(self):
        data = draw(60)
        self.assert_fits(data, [*lines(data), line("", data.mean(0), 6)])
        self.assert_line_refused([*lines(data), line("P60", data.mean(0), 6)], 62)

    def test_counts_and_medians_are_never_fitted(self):
        data = draw(60)
        self.assert_fits(data, [*lines(data), "N,60,60"])
        for last in ",60,60", line("Median", np.median(data, 0)):
            self.assert_line_refused([*lines(data), last], 62)

    def test_extremes_and_spreads_are_never_fitted(self):
        data = draw(60)
        self.assert_line_refused([*lines(data), line("Min", data.min(0)), line("Max", data.max(0))], 62)
        self.assert_line_refused([*lines(data), f"SD,{data[:, 0].std():.2f},"], 62)
        self.assert_fits(data, [*lines(data[:-1]), line("Max", data[-1])])

    def test_totals_of_a_few_skewed_rows_are_never_fitted(self):
        data = np.array([[1686, 0, 0, 0, 814, 0, 0, 3, 0, 0], [1, 0, 2, 4, 8, 32, 16, 64, 0, 8]]).T
        for label in "", "P10":
            self.assert_line_refused([*lines(data), line(label, data.sum(0))], 12)

    def test_predict_says_which_lines_have_no_output(self):
        data = draw(40)
        rows = lines(data)
        model = self.train(self.file(rows), *FIT) / "model.json"
        clean = self.n3pc("predict", model, "a.csv")
        self.assertNotIn("skipped", clean.stderr)
        messy = self.n3pc("predict", model, self.file([*rows[:9], ",,", "", *rows[9:], line("", data.sum(0))]))
        self.assertEqual(messy.stdout, clean.stdout)
        self.assertIn("skipped 2 empty lines", messy.stderr)
        self.assertIn("totals or notes from line 44", messy.stderr)

    def test_totals_elsewhere_are_refused_until_they_are_called_data(self):
        data = draw(60)
        self.assert_line_refused([line("", data.sum(0)), *lines(data)], 2)
        self.assert_line_refused([*lines(data), line("Gesamt", 2.5 * data.sum(0))], 62)
        for size, label, number in (20, "", 22), (2, "Subtotal", 4), (2, "", 92):
            groups = np.split(data, len(data) // size)
            rows = [row for group in groups for row in [*lines(group), line(label, group.sum(0))]]
            self.assert_line_refused([*rows, line("", data.sum(0))], number)
        with_subtotals = np.vstack([part for group in groups for part in (group, group.sum(0))])
        self.assert_fits(with_subtotals, rows, "--keep-totals")

    def test_rows_that_only_resemble_totals_are_data(self):
        data = draw(30)
        for label in "Max", "Total hip", "SD", "van der Meer", "#12", "":
            self.assert_fits(data, [*lines(data[:-1]), line(label, data[-1])])
        self.assert_fits(data, [line(["partial", "total"][i % 2], row) for i, row in enumerate(data)])
        self.assert_fits(data, [line(["partial", "total"][i > 20], row) for i, row in enumerate(data)])
        for first, form in ("", "#{}"), ("NA", "# {}"), ("0", "#{}"):
            self.assert_fits(data, [line(form.format(i) if i else first, row) for i, row in enumerate(data)])
        steps = np.arange(14)
        for figures in [
            np.vstack([data, [1000, 2000]]),
            np.column_stack([steps, 2 * steps]),
            np.column_stack([2 ** np.maximum(steps - 1, 0), 3 * 2**steps]),
            np.column_stack([2 ** np.arange(24), 8 * 2 ** np.arange(24)]),
            np.array([[0, 0]] * 20 + [[1, 0], [1, 1], [0, 1], [1, 1], [3, 3]]),
            np.array([[10, 100], [30, 300], [10, 300], [30, 100]] * 3 + [[20, 200]]),
        ]:
            self.assert_fits(figures, lines(figures))
