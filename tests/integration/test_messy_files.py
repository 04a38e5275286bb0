"""Files as people save them: each gives the clean file's fit, or a message with the cause and the remedy."""

import bz2
import csv
import gzip
import io
import json
import lzma
import re
import shutil
import struct
import subprocess
import tarfile
import unittest
import zipfile

from support import ROOT, ProgramTest, read_coefficients, read_summary

MESSY = ROOT / "tests" / "messy"
LINEAR = ["--loss", "gaussian", "--formula"]

# As `lm(y ~ x)` gives it for the rows of packed-gz.csv.gz.
SLOPE = 0.4159126589427297
CLEAN = gzip.decompress((MESSY / "packed-gz.csv.gz").read_bytes())


def grouped(levels, header="y,g"):
    """Twelve rows a level, in which y averages ten times the level's position."""
    rows = [f"{10 * at + (-1) ** i},{level}" for i in range(12) for at, level in enumerate(levels)]
    return "\n".join([header, *rows, ""])


class MessyTest(ProgramTest):
    def fit(self, formula, *arguments):
        return {
            name: round(value, 6) for name, value in read_coefficients(self.train(*LINEAR, formula, *arguments)).items()
        }

    def refuse(self, formula, *arguments, saying):
        self.assert_refused("n3pc", "train", *LINEAR, formula, *arguments, "--out", self.new_out(), saying=saying)

    def sites(self, *level_lists):
        return [self.write(f"{name}.csv", grouped(levels)) for name, levels in zip("ab", level_lists)]


class ListedCasesTest(MessyTest):
    def check_cases(self, folder):
        for case in map(json.loads, (folder / "cases.jsonl").read_text().splitlines()):
            with self.subTest(case["files"][0]):
                out, files = self.new_out(), [folder / name for name in case["files"]]
                run = self.n3pc("train", *files, *case["options"], "--out", out, code=None)
                expected, words = case["expected"], case["or_a_message_with"]
                if expected is None or (run.popen.returncode == 2 and words):
                    # The log of what was read, or a file's name, may hold the words too.
                    self.assertIn(words, re.sub(r".* info .*|\S*/\S*", "", run.stderr))
                    continue
                run.wait(0)
                found = read_coefficients(out)
                self.assertEqual((read_summary(out)["rows"], len(found)), (expected["rows"], expected["coefficients"]))
                self.assertAlmostEqual(found.get("x", list(found.values())[1]) / expected["x"], 1, 6)

    def test_each_messy_file_gives_its_fit_or_its_message(self):
        self.check_cases(MESSY)

    def test_each_export_gives_its_fit_or_its_message(self):
        self.check_cases(ROOT / "tests" / "exports")


class RowNamesTest(MessyTest):
    def test_bare_names_before_an_empty_last_column_never_shift_the_columns(self):
        for separator in ",\t":
            for name in "{}", "P{}":
                rows = [[name.format(2 * i + 1), i % 7, i % 5, i % 3, ""] for i in range(12)]
                lines = [separator.join(map(str, row)) + "\n" for row in ["zyxw", *rows]]
                self.refuse("y ~ x", self.write("a.txt", "".join(lines)), saying="row names")


class LevelsTest(MessyTest):
    def test_one_value_in_two_sites_spellings_is_one_level(self):
        for a, b, name in [
            (["4", "7"], ["4.0", "7.0"], "factor(g)7"),
            (["0.25", "1"], ["0.25", "1.0"], "factor(g)1"),
            (["0.25", "0.5"], ["0.25", "0.50"], "factor(g)0.5"),
            (["no", "yes"], ["N", "Y"], "factor(g)TRUE"),
        ]:
            with self.subTest(b):
                self.assertEqual(self.fit("y ~ factor(g)", *self.sites(a, b)), {"(Intercept)": 0, name: 10})

    def test_spellings_that_may_differ_between_sites_are_refused(self):
        for a, b in [
            (["0389", "428"], ["389", "428"]),
            (["250.10", "401.9"], ["250.1", "401.9"]),
            (["Évry", "Metz"], ["évry", "Metz"]),
            (["never smoked", "smokes"], ["never_smoked", "smokes"]),
            (["male", "female"], ["M", "female"]),
            (["non-smoker", "smoker"], ["nonsmoker", "smoker"]),
            (["18-39", "40+"], ["18 – 39", "40+"]),
            (["Zürich", "Bern"], ["Zurich", "Bern"]),
            (["don't know", "yes"], ["don’t  know", "yes"]),
            (["yes", "no", "unsure"], ["Y", "no", "unsure"]),
        ]:
            with self.subTest(b):
                self.refuse("y ~ factor(g)", *self.sites(a, b), saying=[f"'{a[0]}' at site a", f"'{b[0]}' at site b"])

    def test_spellings_that_one_site_has_together_stay_apart(self):
        found = self.fit("y ~ g", *self.sites(["AA", "Aa", "aa"], ["AA", "Aa"]))
        self.assertEqual(found, {"(Intercept)": 0, "gAa": 10, "gaa": 20})

    def test_values_that_only_look_alike_stay_apart(self):
        for a, b in ("A-", "A"), ("A", "AB"), ("<5", ">5"), ("g1-2", "g12"), ("pH7.5", "pH75"):
            self.assertEqual(len(self.fit("y ~ g", *self.sites([a, "z"], [b, "z"]))), 3)

    def test_codes_of_one_whole_number_in_one_column_are_refused(self):
        for codes in ["250.0", "250.00", "401"], ["2e1", "20", "3"]:
            self.refuse("y ~ factor(g)", *self.sites(codes), saying=[f"'{codes[0]}'", "--text-columns g"])

    def test_ticked_choices_are_text_and_measurements_with_commas_are_numbers(self):
        def table(cells):
            return self.write("a.csv", "y,g\n" + "".join(f'{i % 3}.5,"{cells[i % 3]}"\n' for i in range(12)))

        for cells in ["1,2", "1,3", "2"], ["1", "1,10", "3,2,1"]:
            found = self.fit("y ~ g", table(cells))
            self.assertEqual(found, {"(Intercept)": 0.5, f"g{cells[1]}": 1, f"g{cells[2]}": 2})
        self.assertEqual(self.fit("y ~ g", table(["1,1", "2,1", "3,1"]))["g"], 1)
        self.refuse("y ~ g", table(["1,5", "2,5", "3,5"]), saying="--text-columns g")

    def test_ones_and_zeros_go_with_yes_and_no_but_other_numbers_do_not(self):
        self.assertEqual(self.fit("y ~ g", *self.sites(["0", "1"], ["no", "yes"])), {"(Intercept)": 0, "gyes": 10})
        self.refuse("y ~ g", *self.sites(["1", "2"], ["no", "yes"]), saying=["a.csv", "other than 1 and 0"])

    def test_text_columns_sort_as_text_and_predict_without_the_option(self):
        (path,) = self.sites(["010", "10", "9"])
        out = self.train(*LINEAR, "y ~ g", path, "--text-columns", "g")
        self.assertEqual(list(read_coefficients(out)), ["(Intercept)", "g10", "g9"])
        rows = list(csv.reader(self.n3pc("predict", out / "model.json", path).stdout.splitlines()))
        self.assertEqual([round(float(row[-1])) for row in rows[1:4]], [0, 10, 20])


class MissingTest(MessyTest):
    def rows_used(self, cells, *arguments):
        path = self.write("a.csv", "y,x\n" + "".join(f"{i * i},{cell}\n" for i, cell in enumerate(cells)))
        return read_summary(self.train(*LINEAR, "y ~ x", path, *arguments))["rows"]

    def test_a_mark_may_be_in_any_case_only_among_numbers(self):
        marks = ["nan", "Null", "n/a", "#n/a", "\\N", "na", ".", "?", ""]
        self.assertEqual(self.rows_used([*marks, *range(12)]), 12)
        self.assertEqual(self.rows_used(["Na", "K", "null", "NULL", "."] * 4), 12)

    def test_a_spreadsheets_errors_are_missing_unless_nothing_is(self):
        cells = ["#NULL!", "#WERT!", "#N/D", "#1", "#tag!"] * 6
        self.assertEqual([self.rows_used(cells, "--missing", marks) for marks in ("-99", "none")], [12, 30])

    def test_given_marks_replace_the_usual_ones_and_match_by_value(self):
        self.assertEqual(self.rows_used(["-99.0", "-99", "refused", "", *range(12)], "--missing", "-99,Refused"), 12)
        self.refuse("y ~ g", *self.sites(["1", "2", "NA"]), "--missing", "-99", saying=["'NA'", "--missing"])


class EncodingTest(MessyTest):
    def test_a_foreign_code_page_is_refused_until_it_is_named(self):
        for encoding, levels in [
            ("GBK", ["A型", "B型"]),
            ("GBK", "女男"),
            ("BIG5", "女男"),
            ("SHIFT_JIS", "女男"),
            ("CP1251", ["да", "не"]),
        ]:
            with self.subTest(encoding):
                path = self.write("a.csv", grouped(levels).encode(encoding))
                self.refuse("y ~ g", path, saying="--encoding")
                other = self.write("b.csv", grouped(levels))
                found = self.fit("y ~ g", path, other, "--encoding", encoding)
                self.assertEqual(found, {"(Intercept)": 0, f"g{levels[1]}": 10})
        self.refuse("y ~ g", path, "--encoding", "Klingon", saying="iconv -l")

    def test_a_config_file_may_have_no_break_spaces(self):
        config = self.write("job.ini", "loss\u00a0=\u00a0gaussian\u00a0\n\u00a0formula = y\u202f~\u00a0x\u200b\n")
        found = read_coefficients(self.train(self.write("a.csv", CLEAN), "--config", config))
        self.assertAlmostEqual(found["x"], SLOPE)


def zstd(content):
    return subprocess.run(["zstd", "-c"], input=content, capture_output=True, check=True).stdout


PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd}


class PackedTest(MessyTest):
    def test_each_packing_reads_like_the_plain_file_even_in_two_members(self):
        rows = b"1 1:1\n-1 2:1\n1 1:1 2:3\n"
        plain = read_coefficients(self.train(self.write("plain", rows)))
        for name, pack in PACKERS.items():
            with self.subTest(name):
                self.assertEqual(read_coefficients(self.train(self.write("rows", pack(rows)))), plain)
                path = self.write("table", pack(CLEAN[:500]) + pack(CLEAN[500:]))
                self.assertEqual(self.fit("y ~ x", path)["x"], round(SLOPE, 6))

    def test_a_damaged_file_is_refused(self):
        for name, pack in PACKERS.items():
            whole = pack(CLEAN)
            for damaged in [whole[:-20], whole[:300] + bytes([whole[300] ^ 1]) + whole[301:]]:
                with self.subTest(name):
                    self.refuse("y ~ x", self.write("table", damaged), saying=f"the {name} file is damaged")
        stored = gzip.compress(CLEAN, compresslevel=0)
        self.refuse("y ~ x", self.write("table", stored.replace(b"1.79", b"9.79")), saying="damaged")

    def test_a_file_cut_where_a_stream_starts_is_refused(self):
        half = CLEAN.index(b"\n", 500) + 1
        for name, pack in PACKERS.items():
            for kept in 1, 3, 9, 13, 20:
                with self.subTest(name, kept=kept):
                    cut = pack(CLEAN[:half]) + pack(CLEAN[half:])[:kept]
                    self.refuse("y ~ x", self.write("table", cut), saying="cut short")

    def test_the_loss_of_a_parallel_packers_last_streams_is_noticed(self):
        rows = b"y,x\n" + b"".join(b"%d,%05d\n" % (i % 2, i) for i in range(20000))
        self.refuse("y ~ x", self.write("table", bz2.compress(rows[:100000])), saying="cut short")

        def bgzip(content):
            member = gzip.compress(content)
            return member[:3] + b"\4" + member[4:10] + b"\6\0BC\2\0" + struct.pack("<H", len(member) + 7) + member[10:]

        self.assertEqual(self.fit("y ~ x", self.write("table", bgzip(CLEAN) + bgzip(b"")))["x"], round(SLOPE, 6))
        self.refuse("y ~ x", self.write("table", bgzip(CLEAN)), saying="cut short")

    def test_expansion_is_bounded(self):
        self.refuse("y ~ x", self.write("bomb", zstd(b"1,2\n" * (1 << 20)) * 1000), saying="expands past 256 MiB")

    def test_split_and_predict_unpack_too(self):
        path = MESSY / "packed-gz.csv.gz"
        self.n3pc("split", path, "--clients", 1, "--out", "sites")
        self.assertEqual((self.dir / "sites" / "site1.csv").read_bytes(), CLEAN)
        model = self.train(*LINEAR, "y ~ x", path, "--test", path) / "model.json"
        self.assertEqual(
            self.n3pc("predict", model, path).stdout, self.n3pc("predict", model, "sites/site1.csv").stdout
        )

    def test_other_formats_are_refused_by_name(self):
        workbook, archive = io.BytesIO(), io.BytesIO()
        with zipfile.ZipFile(workbook, "w") as file:
            file.writestr("xl/workbook.xml", "")
        with tarfile.open(fileobj=archive, mode="w:gz") as file:
            file.add(MESSY / "spaces.txt", "a.txt")
        for name, content in {
            "an Excel workbook": workbook.getvalue(),
            "a tar archive": archive.getvalue(),
            "a Parquet file": b"PAR1\x15\x00\x15PAR1",
        }.items():
            self.refuse("y ~ x", self.write("data", content), saying=f"this is {name}, which n3pc does not read; ")


WRITE_WITH_HAVEN = """
library(haven)
set.seed(1)
d <- data.frame(dose = rnorm(60), code = c("0389", "389", "428"), town = c("Bern", "Z\\u00fcrich", "a \\"b\\", c", ""))
d$day <- as.Date("2020-01-01") + sample(60)
d$stage <- labelled(sample(3, 60, TRUE) + 0, c(low = 1, high = 3))
d$score <- d$dose + rnorm(60)
d$dose[1:2] <- NA
stata <- spss <- d
stata$dose[2] <- tagged_na("a")
spss$dose <- labelled_spss(replace(d$dose, 2, -99), na_values = -99)
write_dta(stata, "new.dta")
write_dta(stata, "old.dta", version = 12)
write_sav(spss, "a.sav")
write_sav(spss, "a.zsav", compress = "zsav")
write_xpt(d, "a.xpt")
write_xpt(d, "five.xpt", version = 5)
write_sas(d, "a.sas7bdat")
saveRDS(d, "a.rds")
d$town[d$town == ""] <- NA
invisible(Sys.setlocale("LC_COLLATE", "C"))
write.csv(coef(lm(score ~ dose + code + town + day + stage, zap_labels(d))), "expected.csv")
"""


@unittest.skipUnless(shutil.which("Rscript"), "R is absent")
class StatisticsProgramsTest(MessyTest):
    def test_each_programs_file_gives_rs_fit(self):
        self.call(
            "Rscript", "-e", "source('" + str(self.write("write.R", WRITE_WITH_HAVEN)) + "')", env={"LC_ALL": "C.UTF-8"}
        )
        with (self.dir / "expected.csv").open(encoding="utf-8") as file:
            expected = {name: float(value) for name, value in list(csv.reader(file))[1:]}
        for name in ["new.dta", "old.dta", "a.sav", "a.zsav", "a.xpt", "five.xpt", "a.sas7bdat"]:
            with self.subTest(name):
                found = read_coefficients(self.train(*LINEAR, "score ~ dose + code + town + day + stage", name))
                self.assertEqual(list(found), list(expected))
                for term, value in expected.items():
                    self.assertAlmostEqual(found[term] / value, 1, 5, term)
                whole = (self.dir / name).read_bytes()
                self.refuse("score ~ dose", self.write("cut", whole[: len(whole) * 3 // 4 + 1]), saying="cut short")
        self.refuse("score ~ dose", "a.rds", saying=["an RDS file", "write.csv"])
