"""Sites' files through the real programs: their forms, the guards, and n3pc split."""

import random
import subprocess

import numpy as np
from support import ProgramTest, free_address, read_coefficients, read_summary

FORMULA = ["--loss", "gaussian", "--formula", "y ~ dose * town"]
TOWNS = ["Bern", "Genève", "Zürich"]


def patients(count, seed, towns=TOWNS):
    draw = random.Random(seed)
    return [(round(draw.gauss(0, 1), 4), round(draw.uniform(0, 9), 2), towns[i % len(towns)]) for i in range(count)]


def table(rows, header="y,dose,town"):
    return "".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows)])


class TableTest(ProgramTest):
    def assert_least_squares(self, out, rows):
        y, dose, town = (np.array(column) for column in zip(*rows))
        columns = {"(Intercept)": np.ones(len(y)), "dose": dose}
        columns |= {f"town{name}": town == name for name in TOWNS[1:]}
        columns |= {f"dose:town{name}": dose * (town == name) for name in TOWNS[1:]}
        expected = np.linalg.lstsq(np.column_stack(list(columns.values())), y, rcond=None)[0]
        found = read_coefficients(out)
        self.assertEqual(list(found), list(columns))
        np.testing.assert_allclose(list(found.values()), expected, atol=1e-6)
        self.assertEqual(read_summary(out)["rows"], len(rows))

    def test_sites_that_save_differently_give_the_pooled_fit(self):
        a, b, c = patients(30, 1), patients(20, 2, TOWNS[:0:-1]), patients(12, 3, TOWNS[:1])
        german = "Export;;\n\n" + table(b, "Y,Dose ,TOWN").replace(",", ";").replace(".", ",")
        unicode_text = table([row[::-1] for row in c], "town,dose,y").replace(",", "\t")
        files = [
            self.write("a.csv", table([*a, (1, "NA", "Chur")])),
            self.write("b.csv", german.replace("\n", "\r\n").encode("cp1252")),
            self.write("c.txt", unicode_text.encode("utf-16")),
        ]
        self.assert_least_squares(self.federate(files, *FORMULA), a + b + c)

    def test_a_large_file_is_dealt_alike_on_threads_and_to_processes(self):
        rows = patients(70000, 4)
        path = self.write("large.csv", table(rows))
        self.assertGreater(path.stat().st_size, 1 << 20, "too small to be mapped")
        threads, processes = (self.train(path, "--clients", 4, *FORMULA, *how) for how in ([], ["--tcp"]))
        self.assert_least_squares(threads, rows)
        self.assertEqual(read_coefficients(threads), read_coefficients(processes))

    def test_a_pipe_is_read_like_a_file(self):
        rows = patients(9000, 5)
        source = self.start("cat", self.write("a.csv", table(rows)), stdout=subprocess.PIPE)
        with source.popen.stdout as pipe:
            self.assert_least_squares(self.train("/dev/stdin", *FORMULA, stdin=pipe), rows)

    def test_the_guards_judge_a_dealt_file_as_a_whole(self):
        rows = patients(20, 6)
        path = self.write("a.csv", table(rows))
        self.assert_least_squares(self.train(path, "--clients", 10, *FORMULA), rows)
        self.assert_refused(
            "n3pc",
            "train",
            path,
            "--clients",
            2,
            "--loss",
            "gaussian",
            "--formula",
            "y ~ factor(dose)",
            "--out",
            "fit",
            saying=["a.csv:2", "--min-level-rows"],
        )

    def test_a_refusal_tells_the_site_more_than_the_server(self):
        for cell, row in [("Secretville", (1, 2, "Secretville")), ("secret", (1, "secret", "Bern"))]:
            with self.subTest(cell):
                address = free_address()
                server = self.start_server(address, 1, self.new_out(), *FORMULA)
                path = self.write("zurich.csv", table([*patients(15, 7), row]))
                client = self.start_client(address, path).wait(2)
                server.wait(2)
                for part in ["zurich.csv:17", cell, FORMULA[-1]]:
                    self.assertIn(part, client.stderr)
                self.assertRegex(server.stderr, r"zurich.*column '(town|dose)'")
                self.assertNotIn(cell, server.stderr + server.stdout)

    def test_only_the_site_can_relax_its_guards(self):
        rows = patients(6, 8)
        path = self.write("a.csv", table(rows + rows[:1]))
        relaxed = ["--min-rows", 7, "--min-level-rows", 2]
        self.assert_least_squares(self.federate([path], *FORMULA, client_arguments=relaxed), rows + rows[:1])
        self.assert_refused("n3pc-server", "--clients", 1, "--out", "fit", *FORMULA, *relaxed, saying="--min-rows")

    def test_a_test_file_must_fit_the_model(self):
        train = ["train", self.write("a.csv", table(patients(30, 9))), *FORMULA, "--out", "fit", "--test"]
        unseen = self.write("unseen.csv", table([*patients(10, 10), (1, 2, "Chur")]))
        self.assert_refused("n3pc", *train, unseen, saying=["unseen.csv:12", "Chur"])
        self.assert_refused("n3pc", *train, self.write("few.csv", table(patients(3, 11))), saying="--min-rows")
        self.assert_refused("n3pc", *train, self.write("b.svm", "1 1:1\n"), saying="the test file")


class SplitTest(ProgramTest):
    def files(self):
        return {path.name: path.read_bytes() for path in sorted((self.dir / "sites").iterdir())}

    def split(self, name, clients, *arguments, **options):
        return self.n3pc("split", name, "--clients", clients, "--out", "sites", *arguments, **options)

    def test_libsvm_rows_go_round_the_sites(self):
        self.write("rows", "# comment\n1 1:1\n\n-1 2:1 # why\n1\n-1 3:0.50")
        self.split("rows", 3)
        expected = {"site1.svm": b"1 1:1\n-1 3:0.50\n", "site2.svm": b"-1 2:1 # why\n", "site3.svm": b"1\n"}
        self.assertEqual(self.files(), expected)

    def test_each_table_gets_the_header_and_whole_records(self):
        self.write("t.csv", 'Title\r\ny;note;x\r\n1;"two\nlines";2\r\n0;é;3\r\n'.encode("utf-16"))
        self.split("t.csv", 2)
        expected = {"site1.csv": b'y;note;x\r\n1;"two\nlines";2\r\n', "site2.csv": "y;note;x\r\n0;é;3\r\n".encode()}
        self.assertEqual(self.files(), expected)

    def test_a_table_without_a_header_gets_none(self):
        self.write("t.data", "1,2\n3,4\n")
        self.assertIn("--columns", self.split("t.data", 2, code=2).stderr)
        self.split("t.data", 2, "--columns", "y,x")
        self.assertEqual(self.files(), {"site1.data": b"1,2\n", "site2.data": b"3,4\n"})

    def test_nothing_is_overwritten_unasked(self):
        self.write("rows.svm", "".join(f"{i} 1:1\n" for i in range(10)))
        self.split("rows.svm", 10)
        first = self.files()
        self.assertEqual(list(first), [f"site{i:02}.svm" for i in range(1, 11)])
        self.assertIn("--overwrite", self.split("rows.svm", 2, code=2).stderr)
        self.assertIn("too few", self.split("rows.svm", 11, "--overwrite", code=2).stderr)
        self.assertIn("would be overwritten", self.split("sites/site01.svm", 1, "--overwrite", code=2).stderr)
        self.assertEqual(self.files(), first)
        self.split("rows.svm", 2, "--overwrite")
        self.assertEqual(list(self.files()), ["site1.svm", "site2.svm"])
