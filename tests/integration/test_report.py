"""report.html and n3pc report: what they show, what they refuse, and how they look in a browser."""

import json
import math
import random
import re
import shutil
from xml.etree import ElementTree

from browser import Browser, needs_browser
from pooled import write_sites
from support import ROOT, ProgramTest, read_model, read_rounds, read_summary, read_table

HOSTILE = "<b onclick='x'>&amp;\"=1+1"
SVG = "{http://www.w3.org/2000/svg}"


def charts(page):
    """The charts of a page's figures, by caption."""
    found = re.findall(r"<figcaption>([^<]*)</figcaption>.*?(<svg class='chart'.*?</svg>)</div></figure>", page)
    return {caption: ElementTree.fromstring(svg) for caption, svg in found}


def points(line):
    return [tuple(map(float, pair.split(","))) for pair in line.get("points").split()]


def vertical_scale(chart):
    """From a height in percent to the value that a reader would take from the axis's labels."""
    labels = [text for text in chart.iter("text") if text.get("class") == "left"]
    ticks = [(float(text.get("y")[:-1]), math.log10(float(text.text.replace("−", "-")))) for text in labels]
    (y0, log0), (y1, log1) = ticks[0], ticks[-1]
    return lambda y: 10 ** (log0 + (y - y0) * (log1 - log0) / (y1 - y0))


class ReportTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.files = write_sites(self.dir, sites=4)

    def report(self, *folders, name="page.html"):
        self.n3pc("report", *folders, "--out", name)
        return (self.dir / name).read_text()

    def train_hostile_table(self):
        generator = random.Random(1)
        for name in ("north", "south", "east", HOSTILE):
            ward = ["a", '"<i>,""x"""', "=1+1"]
            rows = [f"{generator.randint(0, 1)},{generator.gauss(0, 1):.3f},{ward[i % 3]}" for i in range(60)]
            self.write(f"tables/{name}.csv", "\n".join(["y,<u>,ward", *rows]))
        return self.train(*sorted(self.dir.glob("tables/*")), "--formula", "y ~ `<u>` + ward")


class Content(ReportTest):
    def assert_line_reads(self, chart, line, values):
        drawn = [vertical_scale(chart)(y) for _, y in points(line)]
        self.assertGreaterEqual(len(drawn), len(values))
        for seen, value in zip(drawn, values):
            self.assertAlmostEqual(seen / value, 1, delta=0.02)

    def test_a_run_writes_the_report_that_the_command_draws(self):
        out = self.train(*self.files, "--method", "newton")
        page = (out / "report.html").read_text()
        self.assertEqual(page, self.report(out))
        self.assertIn(f"<h1>Converged in {read_summary(out)['rounds']} rounds</h1>", page)
        self.assertNotRegex(page, r"<script|<link|src=|href=|url\(")
        for caption in ("Gradient norm by round", "Gradient norm by traffic"):
            chart = charts(page)[caption]
            norms = [row["gradient_norm"] for row in read_rounds(out)]
            self.assert_line_reads(chart, next(chart.iter("polyline")), norms)

    def test_it_shows_who_took_part_in_which_round(self):
        out = self.train(*self.files, "--method", "3pc-bc-pp", "--participation", 2, "--max-rounds", 9, code=3)
        expected = set()
        for column, row in enumerate(read_table(out / "rounds.csv")):
            for ends in (part.split("-") for part in row["took_part"].split()):
                expected |= {(site, column) for site in range(int(ends[0]), int(ends[-1]) + 1)}
        cells = charts(self.report(out))["Who took part"].find(".//path[@opacity='1']").get("d")
        runs = [map(int, run) for run in re.findall(r"M(\d+) (\d+)h(\d+)", cells)]
        self.assertEqual({(site, start + i) for start, site, length in runs for i in range(length)}, expected)
        self.assertLess(len(expected), 40)

    def test_a_curve_that_is_mostly_unknown_is_dotted(self):
        job = [*self.files, "--method", "3pc-bc-pp", "--participation", 2]
        for monitor, dotted in (("off", True), ("on", False)):
            page = self.report(self.train(*job, "--monitor", monitor))
            line = next(charts(page)["Gradient norm by round"].iter("polyline"))
            self.assertEqual("guessed" in line.get("class"), dotted)

    def test_a_run_and_a_sweep_of_format_1_are_still_drawn(self):
        stored = ROOT / "tests" / "stored"
        self.assertIn("A logistic fit to 40 rows at 2 sites", self.report(stored / "run-1"))
        self.assertIn("<h1>4 of 4 runs converged</h1>", self.report(stored / "sweep-1"))

    def test_it_says_whose_odds_the_coefficients_give(self):
        self.write("t.csv", "y,x\n" + "well,1\nsick,2\nwell,3\nsick,1\n" * 4)
        page = self.report(self.train("t.csv", "--formula", "y ~ x"))
        self.assertIn("The odds are those of well against sick.", page)

    def test_a_formula_leads_with_its_rows_and_ratios(self):
        out = self.train_hostile_table()
        page = (out / "report.html").read_text()
        parts = ["<h1>y ~ ", "Rows used</dt><dd>240<", "Reference level: ward = ", "<th>Odds ratio", "Gradient norm by"]
        places = [page.index(part) for part in parts]
        self.assertEqual(places, sorted(places))

        # Each dot stands at its ratio, as a reader would take it from the labels of the scale.
        labels = re.findall(r"<text x='([\d.]+)%' y='50%' dy='4'>([\d.]+)<", page)
        (x0, log0), *_, (x1, log1) = [(float(x), math.log(float(label))) for x, label in labels]
        dots = re.findall(r"<circle class='dot c\d' cx='([\d.]+)%' cy='50%'", page)
        for x, coefficient in zip(dots, read_model(out)["coefficients"][1:], strict=True):
            seen = math.exp(log0 + (float(x) - x0) * (log1 - log0) / (x1 - x0))
            self.assertAlmostEqual(seen / coefficient["ratio"], 1, delta=0.01)

    def test_a_diverged_run_has_its_reason_and_no_model(self):
        unsafe = ["--method", "3pc", "--step", "project", "--hessian-init", "zero", "--hessian-compressor", "top:1"]
        page = self.report(self.train(*self.files, *unsafe, "--lambda", "1e-4", code=3))
        self.assertRegex(page, r"<h1>Diverged after \d+ rounds?</h1><p class='detail'>\w.*--step")
        self.assertIn("This run left no model", page)

    def test_a_resumed_run_shows_all_of_its_rounds(self):
        job = ["train", *self.files, "--method", "lbfgs", "--out", "fit"]
        self.n3pc(*job, "--max-rounds", 3, code=3)
        self.n3pc(*job, "--resume")
        chart = charts((self.dir / "fit/report.html").read_text())["Gradient norm by round"]
        norms = [row["gradient_norm"] for row in read_rounds(self.dir / "fit")]
        self.assertEqual(len(norms), read_summary(self.dir / "fit")["rounds"] + 1)
        self.assert_line_reads(chart, next(chart.iter("polyline")), norms)

    def test_an_overlay_draws_each_gap_from_the_best_objective(self):
        runs = [self.train(*self.files, "--method", method) for method in ("newton", "lbfgs")]
        best = min(read_summary(run)["objective"] for run in runs)
        chart = charts(self.report(*runs))["Optimality gap by round"]
        lines = {line.find("title").text: line for line in chart.iter("polyline")}
        for run in runs:
            gaps = [row["objective"] - best for row in read_rounds(run)]
            self.assert_line_reads(chart, lines[str(run)], [gap for gap in gaps if gap > 1e-13])

    def test_different_problems_have_no_gap(self):
        page = self.report(*(self.train(*self.files, "--lambda", penalty) for penalty in (1, 0.1)))
        self.assertEqual(list(charts(page)), ["Gradient norm by traffic", "Gradient norm by round"])
        self.assertIn("Settings that differ", page)

    def test_a_sweep_has_a_section_for_each_problem_and_exports_a_picture(self):
        self.n3pc("sweep", *self.files, "--lambda", "1|0.1", "--method", "newton|lbfgs", "--out", "grid")
        self.assertEqual(re.findall(r"<h2>.*(lambda=.*)</h2>", self.report("grid")), ["lambda=1", "lambda=0.1"])
        picture = ElementTree.fromstring(self.report("grid", name="gap.svg"))
        self.assertCountEqual([title.text for title in picture.iter(f"{SVG}title")], ["newton", "lbfgs"])

    def test_the_largest_run_gives_a_page_of_modest_size(self):
        out, generator = self.train(*self.files), random.Random(0)
        summary, model = read_summary(out), read_model(out)
        summary["sites"] = [summary["sites"][0] | {"name": f"s{i}"} for i in range(1000)]
        model["coefficients"] = [{"name": f"x{i}", "value": generator.gauss(0, 1)} for i in range(16000)]
        model["coefficients"][-1]["value"] = 50
        rows = ["round,objective,gradient_norm,bytes_up_per_client,bytes_down_per_client,took_part"]
        for i in range(3, 1003):
            sample = " ".join(map(str, sorted(generator.sample(range(1000), 330))))
            rows.append(f"{i},,{generator.random() if i % 7 else ''},{i},{i},{sample}")
        (out / "summary.json").write_text(json.dumps(summary))
        (out / "model.json").write_text(json.dumps(model))
        (out / "rounds.csv").write_text("\n".join(rows))
        page = self.report(out)
        self.assertLess(len(page), 500_000)
        self.assertIn("<tbody>\n<tr><th>x15999</th><td>50</td>", page)
        self.assertNotRegex(page, r"\bnan\b|\binf\b")


class Damage(ReportTest):
    def damaged(self, source, name, change):
        copy = self.new_out()
        shutil.copytree(source, copy, dirs_exist_ok=True)
        content = change((copy / name).read_text())
        (copy / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return copy

    def test_files_saved_again_on_windows_read_the_same(self):
        out = self.train(*self.files)
        for name in ("rounds.csv", "summary.json", "model.json"):
            for encoding in ("utf-8-sig", "utf-16"):
                copy = self.damaged(out, name, lambda text: (text + "\n").replace("\n", "\r\n").encode(encoding))
                self.assertEqual(self.report(copy), self.report(out))

    def test_damage_is_named_and_no_page_is_written(self):
        out = self.train(*self.files)
        for name, change, saying in [
            ("summary.json", lambda text: text[:200], "not valid JSON"),
            ("summary.json", lambda text: "[]", "format 1"),
            ("summary.json", lambda text: text.replace('"format": 1', '"format": 2'), "format 1"),
            ("summary.json", lambda text: text.replace('"converged"', '"fine"'), '"status"'),
            ("summary.json", lambda text: text.replace('"rows": 60', '"rows": "60"'), '"rows"'),
            ("model.json", lambda text: text.replace('"coefficients"', '"c"'), '"coefficients"'),
            ("rounds.csv", lambda text: text.replace("\n1,", "\n1,x"), "rounds.csv:3: objective"),
            ("rounds.csv", lambda text: text.replace("\n1,", "\n-1,"), "rounds.csv:3: round"),
            ("rounds.csv", lambda text: text.replace("\n1,", "\n"), "rounds.csv:3"),
            ("rounds.csv", lambda text: text.replace("\n1,", '\n"1,'), "quote"),
            ("rounds.csv", lambda text: text.replace("gradient_norm", "g"), "gradient_norm is missing"),
            ("rounds.csv", lambda text: "", "header"),
        ]:
            copy = self.damaged(out, name, change)
            self.assert_refused("n3pc", "report", copy, "--out", "page.html", saying=[name, saying])
        self.assertFalse((self.dir / "page.html").exists())

    def test_it_makes_the_folder_of_a_page_and_never_writes_over_data(self):
        out = self.train(*self.files)
        self.assertIn("<h1>Converged", self.report(out, name="new/folder/page.HTML"))
        for data in (self.files[0], self.write("a9a", "+1 1:1\n")):
            before = data.read_bytes()
            self.assert_refused("n3pc", "report", out, "--out", data, saying=".html")
            self.assertEqual(data.read_bytes(), before)

    def test_a_wrong_folder_or_target_is_explained(self):
        out = self.train(*self.files)
        self.assert_refused("n3pc", "report", out, "--out", out / "model.json", saying=".html")
        self.assert_refused("n3pc", "report", "absent", "--out", "page.html", saying="absent: no such folder")
        self.assert_refused("n3pc", "report", ".", "--out", "page.html", saying="not the --out folder")
        (out / "summary.json").unlink()
        self.assert_refused("n3pc", "report", out, "--out", "page.html", saying="has not ended")


@needs_browser
class InBrowser(ReportTest):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def test_a_regression_of_four_sites_keeps_names_as_text(self):
        out = self.train_hostile_table()
        self.browser.open(out / "report.html")
        coefficients = read_model(out)["coefficients"]
        names = [coefficient["name"] for coefficient in coefficients]
        sites = [site["name"] for site in read_summary(out)["sites"]]
        self.assertEqual(self.browser.texts("tbody th"), [*names, "`<u>`", "ward", *sites])
        self.assertEqual(self.browser.texts("h1"), ["y ~ `<u>` + ward"])
        self.assertIn(HOSTILE, self.browser.texts("tbody th"))
        self.assertEqual(self.browser.texts("u, main > * b:not(.topic b)"), [])
        shown = [cell.replace("−", "-").split(" to ") for cell in self.browser.texts("td.span + td")]
        for (low, high), coefficient in zip(shown, coefficients, strict=True):
            self.assertAlmostEqual(float(low) / coefficient["ratio_ci_low"], 1, delta=0.005)
            self.assertAlmostEqual(float(high) / coefficient["ratio_ci_high"], 1, delta=0.005)
        self.browser.inspect(self, "report-4")

    def test_a_run_of_142_sites(self):
        data = write_sites(self.dir, sites=1, rows=1420, features=30)[0]
        out = self.train(data, "--clients", 142, "--lambda", 0.01, "--participation", 0.5, "--monitor")
        self.browser.open(out / "report.html")
        self.assertEqual(self.browser.texts("td.state"), ["present"] * 142)
        self.browser.inspect(self, "report-142")

    def test_an_overlay(self):
        for name, method in {HOSTILE: "auto", "newton": "newton", "lbfgs": "lbfgs"}.items():
            self.n3pc("train", *self.files, "--method", method, "--out", name)
        self.report(HOSTILE, "newton", "lbfgs")
        self.browser.open(self.dir / "page.html")
        self.assertEqual(self.browser.texts(".legend li"), [HOSTILE, "newton", "lbfgs"])
        self.browser.inspect(self, "overlay")

    def test_a_sweep_maps_the_median_of_its_seeds(self):
        hessians, compressors = ["cbag:p=0.9", "cbag:p=0.5"], ["top:2", "top:6", "rank:1"]
        grid = ["--hessian", "|".join(hessians), "--hessian-compressor", "|".join(compressors)]
        self.n3pc("sweep", *self.files, "--method", "3pc", *grid, "--seeds", 3, "--out", "grid")
        rows = read_table(self.dir / "grid/sweep.csv")
        costs = [float(row["bytes_up_per_client"]) + float(row["bytes_down_per_client"]) for row in rows]
        medians = [sorted(costs[i : i + 3])[1] for i in range(0, len(costs), 3)]

        self.browser.open(self.dir / "grid/report.html")
        self.assertEqual(self.browser.texts(".heat th[scope]"), (compressors + hessians) * 2)
        cells = self.browser.texts(".heat td[class]")[:6]
        self.assertEqual(cells, [f"{median / 1000:.3g} kB" for median in medians])
        self.assertEqual(self.browser.texts(".best")[0], cells[medians.index(min(medians))])
        self.browser.inspect(self, "sweep")
