"""The three sources of options, and what each program says about itself."""

import os
import re
import sys

from pooled import write_sites
from support import BIN, ROOT, ProgramTest, read_model


class SourcesTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.sites = write_sites(self.dir)

    def test_the_command_line_wins_then_the_environment(self):
        self.write("job.ini", "[job]\nlambda = 0.125\n")
        config, variable = ["--config", "job.ini"], {"N3PC_LAMBDA": "0.25"}
        for arguments, env, expected in [
            (config, {}, 0.125),
            ([], {"N3PC_CONFIG": "job.ini"}, 0.125),
            (config, variable, 0.25),
            ([*config, "--lambda=0.5"], variable, 0.5),
        ]:
            out = self.train(*self.sites, *arguments, env=env)
            self.assertEqual(read_model(out)["lambda"], expected)

    def test_an_option_given_twice_warns_and_the_last_wins(self):
        twice = ["--lambda", 0.5, "--intercept", "--lambda", 0.25, "--intercept=yes"]
        run = self.n3pc("train", *self.sites, *twice, "--out", "fit", env={"N3PC_LAMBDA": "1"})
        self.assertEqual(read_model(self.dir / "fit")["lambda"], 0.25)
        self.assertEqual(run.stderr.count("more than once"), 1)
        self.assertIn("--lambda is given more than once: '0.25' is used, and '0.5' is ignored", run.stderr)

    def test_a_config_file_reads_alike_in_any_encoding(self):
        for encoding in ["utf-8-sig", "utf-16", "cp1252"]:
            self.write("job.ini", "; Zürich\r\n[train]\r\nlambda = 0.125\r\n".encode(encoding))
            self.assertEqual(read_model(self.train(*self.sites, "--config", "job.ini"))["lambda"], 0.125)

    def test_one_file_and_one_environment_serve_both_daemons(self):
        self.write("all.ini", "lambda = 0.125\nretry-for = 100\n[server]\ngrace = 9\n[client]\nthreads = 1\n")
        config = ["--config", "all.ini"]
        out = self.federate(self.sites, *config, client_arguments=config)
        self.assertEqual(read_model(out)["lambda"], 0.125)
        self.train(*self.sites, "--tcp", *config, env={"N3PC_NAME": "a", "N3PC_TOL": "1e-8"})

    def test_a_mistake_is_traced_to_where_it_was_made(self):
        self.write("job.ini", "seed = 1\nmax-rounds = many\n")
        train = ["n3pc", "train", *self.sites, "--out", "fit"]
        self.assert_refused(*train, "--lamda", "1", saying="did you mean --lambda?")
        self.assert_refused(*train, env={"N3PC_LAMDA": "1"}, saying=["N3PC_LAMDA", "--lambda?"])
        self.assert_refused(*train, env={"N3PC_TOL": "small"}, saying="--tol small (from N3PC_TOL)")
        self.assert_refused(*train, "--config", "job.ini", saying="many (from job.ini:2)")
        self.assert_refused(*train, "--config", "absent.ini", saying="absent.ini: cannot read")
        self.assert_refused("n3pc", "trian", saying="did you mean 'train'?")
        self.assertFalse((self.dir / "fit").exists())

    def test_a_stray_variable_only_warns(self):
        run = self.n3pc("train", *self.sites, "--out", "fit", env={"N3PC_SERVER_PORT": "1"})
        self.assertIn("N3PC_SERVER_PORT names no option", run.stderr)


class HelpTest(ProgramTest):
    def commands(self):
        listed = self.n3pc("--help").stdout.partition("Commands:\n")[2].partition("\n\n")[0]
        words = re.findall(r"^  (\w+)", listed, re.M)
        self.assertGreaterEqual(set(words), {"train", "predict", "split", "synth", "keys", "report", "sweep"})
        return [["n3pc-server"], ["n3pc-client"], *(["n3pc", word] for word in words)]

    def test_every_command_has_examples_and_a_version(self):
        for command in self.commands():
            examples = self.call(*command, "--help").stdout.partition("\nExamples:\n")[2]
            self.assertIn(" ".join(command), examples)
            self.assertRegex(self.call(*command, "--version").stdout, r"^n3pc\S* \d+\.\d+\.\d+\n$")

    def test_the_options_page_is_current(self):
        self.call(sys.executable, ROOT / "tests" / "options_page.py", "--check", BIN)

    def test_lost_output_is_a_failure_unless_the_reader_left(self):
        with open("/dev/full", "wb") as full:
            self.assertIn("standard output", self.n3pc("--help", stdout=full, code=1).stderr)
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        self.assertEqual(self.n3pc("--help", stdout=writer).stderr, "")

    def test_a_daemons_last_error_is_a_line_of_its_log(self):
        run = self.call("n3pc-client", "--server", "127.0.0.1:1", "--data", "absent.svm", code=2)
        self.assertRegex(run.stderr, r"^\d{4}-\S+Z error +.*absent\.svm")
