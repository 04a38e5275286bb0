"""What the files of SAS, SPSS and Stata say beside their values: dates, deleted rows and encodings."""

import csv
import datetime
import shutil
import unittest

from support import DATA, ProgramTest, needs_data

SAS = DATA / "sas"


def days(*date):
    return (datetime.date(*date) - datetime.date(1970, 1, 1)).days


def seconds(*moment):
    return (datetime.datetime(*moment) - datetime.datetime(1970, 1, 1)).total_seconds()


def read_rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.reader(file))


class FileTest(ProgramTest):
    def rows_of(self, path, *options):
        """The header and the rows, as n3pc reads them."""
        self.n3pc("split", path, "--clients", 1, "--out", "sites", "--overwrite", *options)
        return [row[1:] for row in read_rows(self.dir / "sites" / "site1.csv")]

    def refuse(self, content, saying):
        self.assert_refused("n3pc", "split", self.write("a", content), "--clients", 1, "--out", "o", saying=saying)


@needs_data
class WrittenBySasTest(FileTest):
    def test_deleted_rows_are_left_out(self):
        for name in "all_rand_normal_with_deleted", "comp_deleted":
            found, expected = self.rows_of(SAS / f"{name}.sas7bdat"), read_rows(SAS / f"{name}.csv")
            self.assertEqual(len(found), len(expected))
            for row, true_row in zip(found[1:], expected[1:]):
                for cell, true_cell in zip(row, true_row, strict=True):
                    self.assertAlmostEqual(float(cell), float(true_cell))

    def test_marks_that_miss_the_files_own_count_are_refused(self):
        content = bytearray((SAS / "comp_deleted.sas7bdat").read_bytes())
        content[content.index(b"\xf7" * 4) + 7 * 4] += 1
        self.refuse(bytes(content), "deleted rows")

    def test_every_date_format_counts_from_1970(self):
        names, values = self.rows_of(SAS / "date_formats.sas7bdat")
        first_with_time = names.index("e8601dn")
        expected = [days(2017, 3, 14)] * first_with_time
        expected += [seconds(2017, 3, 14, 15, 36, 56, 546000)] * (len(names) - first_with_time)
        self.assertEqual([round(float(value), 3) for value in values], expected)


# Each format with a stored value, as its program's manual defines it, and what that stands for.
FORMATS = {
    "dta": [
        ("%-tdCCYY", 20892, days(2017, 3, 14)),
        ("%tc", 1805068800000, seconds(2017, 3, 14)),
        ("%tC", 1805068827000, seconds(2017, 3, 14)),
        ("%tC", 394416000000 - 1000, seconds(1972, 6, 30, 23, 59, 59)),
        ("%tw", 57 * 52 + 10, days(2017, 3, 12)),
        ("%tm", 56 * 12 + 2, days(2016, 3, 1)),
        ("%tm", -1, days(1959, 12, 1)),
        ("%tq", 57 * 4 + 3, days(2017, 10, 1)),
        ("%th", -119, days(1900, 7, 1)),
        ("%ty", 2017, 2017),
    ],
    "sav": [
        *((name, (days(2017, 1, 1) - days(1582, 10, 14)) * 86400, days(2017, 1, 1)) for name in ("MOYR8", "QYR8")),
        ("WKYR10", (days(2017, 1, 8) - days(1582, 10, 14)) * 86400, days(2017, 1, 8)),
        ("DTIME11", 90000, 90000),
        ("MONTH3", 3, 3),
    ],
    "xpt": [
        *((name, 20892, days(2017, 3, 14)) for name in ("NLDATEW", "DEUDFDD10", "YYQR", "QTR", "MINGUO")),
        *((name, 1805068800, seconds(2017, 3, 14)) for name in ("NLDATM", "FRADFDT", "DTYYQC", "TOD")),
        *((name, 3600, 3600) for name in ("TOD", "HHMM", "YEARGRP", "DAYSF")),
    ],
}

WRITE = """
library(haven)
write <- function(writer, path, attribute, formats, values) {
    columns <- Map(function(format, value) `attr<-`(value, attribute, format), formats, values)
    writer(tibble::as_tibble(setNames(columns, paste0("v", seq_along(columns)))), path)
}
town <- data.frame(town = "\\u0141\\u00f3d\\u017a", other = "\\u0160")
write_dta(town, "town.dta")
write_dta(town[2], "only.dta")
write_sav(town, "town.sav")
write_sas(town, "town.sas7bdat")
write_xpt(town, "town.xpt")
write_xpt(data.frame(a = 1:30 + 0.5, b = 1, c = 2), "rows.xpt")
"""


@unittest.skipUnless(shutil.which("Rscript"), "R is absent")
class WrittenByHavenTest(FileTest):
    def test_dates_encodings_and_the_ends_of_transport_files(self):
        script = WRITE
        for kind, program in ("dta", "stata"), ("sav", "spss"), ("xpt", "sas"):
            formats, values, _ = zip(*FORMATS[kind])
            script += f"write(write_{kind}, 'a.{kind}', 'format.{program}', c{formats}, c{values})\n"
        self.call("Rscript", self.write("write.R", script), env={"LC_ALL": "C.UTF-8"})
        for kind, formats in FORMATS.items():
            for (name, _, expected), found in zip(formats, self.rows_of(f"a.{kind}")[1], strict=True):
                self.assertEqual(float(found), expected, name)

        for name in "town.dta", "town.sav", "town.sas7bdat", "town.xpt", "only.dta":
            self.assertEqual(self.rows_of(name, "--encoding", "Windows-1251")[1][-1], "Š", name)
        unstated = (self.dir / "town.xpt").read_bytes().replace("Łódź".encode(), "Łódź   ".encode("cp1250"))
        self.write("old.xpt", unstated.replace("Š".encode(), "Š ".encode("cp1250")))
        self.assertEqual(self.rows_of("old.xpt", "--encoding", "Windows-1250")[1], ["Łódź", "Š"])

        whole = (self.dir / "rows.xpt").read_bytes()
        self.refuse(whole[:-80], "cut short")
        self.refuse(whole + whole[3 * 80 :], ["more than one data set", "'rows'"])
