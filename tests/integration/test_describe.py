"""`n3pc describe`: its figures against numpy's, what it withholds, and its three forms of output."""

import itertools

from glm import np, write_tables
from scipy.optimize import linprog
from standing import StandingTest
from support import ProgramTest, read_table
from test_audit import read_audit

LEAST = 3


def patients(rows=240):
    random = np.random.default_rng(0)
    return {
        "arm": random.choice(["drug", "placebo"], rows),
        "age": np.where(random.random(rows) < 0.1, np.nan, random.normal(60, 9, rows)),
        "stamp": 1e12 + random.random(rows),
        "grade": random.choice([1, 2, 10], rows),
        "sex": random.choice(["F", "M", ""], rows, p=[0.45, 0.45, 0.1]),
    }


def read_cells(out):
    return {(row["variable"], row["level"], row["group"]): row for row in read_table(out / "table.csv")}


class DescribeTest(ProgramTest):
    def describe(self, *arguments):
        """The process, with the rows of table.csv as `cells`."""
        out = self.new_out()
        process = self.n3pc("describe", *arguments, "--out", out)
        process.out, process.cells = out, read_cells(out)
        return process


class Figures(DescribeTest):
    def test_they_are_those_of_the_stacked_rows(self):
        data = patients()
        files = write_tables(self.dir, data, sites=3)
        site = np.array([f"site{row % 3 + 1}" for row in range(len(data["arm"]))])
        for by, groups in (("arm", data["arm"]), (".site", site)):
            cells = self.describe(*files, "--variables", "age, stamp,factor(grade),sex", "--by", by).cells
            self.assertEqual(len(cells), 7 * (1 + len(set(groups))))
            for (variable, level, group), row in cells.items():
                values = data[variable][(groups == group) | (group == "")]
                if level:
                    present = values[values.astype(str) != ""].astype(str)
                    expected = [(present == level).sum(), len(values) - len(present), np.nan, np.nan]
                    expected.append(100 * (present == level).mean())
                else:
                    present = values[~np.isnan(values)]
                    sd = (present - present[0]).std(ddof=1)
                    expected = [len(present), len(values) - len(present), present.mean(), sd, np.nan]
                found = [float(row[name] or "nan") for name in ("n", "missing", "mean", "sd", "percent")]
                np.testing.assert_allclose(found, expected, rtol=1e-12, err_msg=str(row))
        self.assertEqual([level for name, level, group in cells if (name, group) == ("grade", "")], ["1", "2", "10"])

    def test_the_console_and_the_page_show_the_table_and_text_stays_text(self):
        file = self.write("a.csv", "x,<i>ward\n" + "1,<b>\n2,<b>\n3,<b>\n,=1+1\n" * 3)
        shown = self.describe(file, "--variables", "x,<i>ward")
        self.assertRegex(shown.stdout, r"x, mean \(SD\) +2\.000 \(0\.866\)\n +\(missing\) +3\n")
        self.assertRegex(shown.stdout, r"<b> +9 \(75\.0%\)")
        page = (shown.out / "report.html").read_text()
        self.assertIn("9 (75.0%)", page)
        self.assertNotRegex(page, "<b>[^n]|<i>")
        self.assertNotIn(",=1+1", (shown.out / "table.csv").read_text())
        self.assert_refused("n3pc", "describe", file, "--out", shown.out, saying="earlier result")

    def test_a_listing_flags_the_columns_on_which_sites_disagree(self):
        north = self.write("north.csv", "age,sex,name,bmi\n" + "50,F,Ann,20\n" * 10)
        south = self.write("south.csv", "sex,age,name\n" + "1,60,Bob\n" * 10)
        listing = self.describe(north, south)
        found = {(name, site): (row["type"], row["sites_disagree"]) for (name, _, site), row in listing.cells.items()}
        self.assertEqual(found["age", "south"], ("numbers", "FALSE"))
        self.assertEqual((found["sex", "north"], found["sex", "south"]), (("text", "TRUE"), ("numbers", "TRUE")))
        self.assertEqual(found["bmi", "south"], ("absent", "TRUE"))
        self.assertRegex(listing.stdout, r"sex +text +numbers +sites disagree")
        self.assertNotIn("name", self.describe(north, south, "--allow-columns", "age,sex").stdout)
        self.assert_refused("n3pc", "describe", north, south, "--variables", "sex", "--out", "x", saying="south")

    def test_what_would_be_ignored_or_is_not_allowed_is_refused(self):
        (file,) = write_tables(self.dir, patients(), sites=1)
        for arguments, saying in (
            ([], "--server"),
            ([file, "--server", "127.0.0.1:1"], "--server"),
            (["--server", "127.0.0.1:1", "--min-level-rows", 1], "each site"),
            ([file, "--by", "arm"], "--by needs --variables"),
            ([file, "--variables", "aeg"], "did you mean 'age'"),
            ([file, "--variables", "age,factor(age)"], "twice"),
            ([file, "--variables", "age", "--by", "stamp"], "--max-levels"),
            ([file, "--variables", "age", "--by", "arm", "--allow-columns", "age"], "--allow-columns"),
            ([self.write("a.svm", "1 1:2\n")], "needs a table"),
        ):
            with self.subTest(saying):
                self.assert_refused("n3pc", "describe", *arguments, "--out", "out", saying=saying)


class Withholding(DescribeTest):
    def most_rows(self, cells, shape, target):
        """The most rows that the target cell has in any table that has all the published counts."""
        equations = []
        for (_, level, group), row in cells.items():
            chosen = np.ones(shape)
            for axis, name in enumerate((level, group)):
                if name:
                    chosen *= np.indices(shape)[axis] == int(name[1:])
            if row["n"]:
                equations.append((chosen.ravel(), float(row["n"])))
            if row["percent"] and float(row["percent"]) > 0:
                whole = np.indices(shape)[1] == int(group[1:]) if group else np.ones(shape)
                equations.append((whole.ravel(), round(100 * float(row["n"]) / float(row["percent"]))))
        goal = np.zeros(shape)
        goal[target] = -1
        left, right = zip(*equations, (np.ones(goal.size), self.rows))
        return -linprog(goal.ravel(), A_eq=left, b_eq=right).fun

    def test_no_small_cell_can_be_worked_out_from_the_totals(self):
        random = np.random.default_rng(1)
        for _ in range(12):
            tables = random.choice([0, 1, 2, 4, 9, 20], (2, 3, 3), p=[0.05, 0.06, 0.06, 0.23, 0.3, 0.3])
            files = []
            for site, table in enumerate(tables):
                lines = [f"L{level},G{group}\n" * rows for (level, group), rows in np.ndenumerate(table)]
                files.append(self.write(f"site{site}.csv", "x,g\n" + "".join(lines)))
            cells = self.describe(*files, "--variables", "x", "--by", "g").cells
            self.rows = tables.sum()
            for level, group in itertools.product(range(3), repeat=2):
                row = cells.get(("x", f"L{level}", f"G{group}"), {"n": "", "percent": ""})
                own = tables[:, level, group]
                if any((own > 0) & (own < LEAST)):
                    self.assertEqual((row["n"], row["percent"]), ("", ""), tables)
                    self.assertGreater(self.most_rows(cells, (3, 3), (level, group)), LEAST - 1e-6, tables)
                elif row["n"]:
                    self.assertEqual(int(row["n"]), own.sum())

    def test_a_small_groups_mean_does_not_follow_from_the_others(self):
        lines = [f"{50 + row},{'ab'[row % 2]}\n" for row in range(20)] + ["97.125,Zebedee\n"]
        file = self.write("a.csv", "age,ward\n" + "".join(lines))
        shown = self.describe(file, "--variables", "age", "--by", "ward")
        means = {group: row["mean"] for (_, _, group), row in shown.cells.items()}
        self.assertEqual((set(means), sum(mean == "" for mean in means.values())), ({"", "a", "b"}, 1))
        for text in (shown.stdout, *(path.read_text() for path in shown.out.iterdir())):
            self.assertNotRegex(text, r"Zebedee|97\.1")
        everything = self.describe(file, "--variables", "age", "--by", "ward", "--min-level-rows", 1)
        self.assertEqual(everything.cells["age", "", "Zebedee"]["mean"], "97.125")


class OnAFederation(StandingTest, DescribeTest):
    def test_it_gives_the_local_table_under_each_sites_own_guards(self):
        files = write_tables(self.dir, patients(), sites=2, stem="table")
        self.serve()
        self.connect(files[:1], "--audit", "audit.jsonl")
        self.connect(files[1:], "--min-level-rows", 50, "--allow-columns", "age,arm,grade")
        job = ["--variables", "age", "--by", ".site"]
        remote, local = self.describe("--server", self.address, *job), self.describe(*files, *job)
        self.assertEqual(remote.stdout.replace(str(remote.out), ""), local.stdout.replace(str(local.out), ""))
        self.assertEqual(remote.cells, local.cells)
        self.assertCountEqual([path.name for path in remote.out.iterdir()], ["table.csv", "report.html"])

        grades = ["--server", self.address, "--variables", "factor(grade)"]
        self.assertEqual({row["n"] for row in self.describe(*grades).cells.values()}, {""})
        self.assertNotIn("", {row["n"] for row in self.describe(*grades, "--sites", "table1").cells.values()})
        self.assertIn("table2", self.ask("describe", "--variables", "sex", "--out", "sex", code=2).stderr)
        self.assertEqual(self.describe("--server", self.address).cells["sex", "", "table2"]["type"], "absent")
        self.fit("--formula", "age ~ 1", "--loss", "gaussian")
        self.assertEqual(read_cells(self.fit("--job", 1).out), local.cells)
        first = read_audit(self.dir / "audit.jsonl")[0]
        self.assertEqual((first["question"]["variables"], first["decision"], first["rows"]), ("age", "answered", 120))
