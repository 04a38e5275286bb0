"""The R and Python packages: installed as users would, and held to R's and statsmodels' pooled fits."""

import functools
import os
import pickle
import shutil
import signal
import sys
import tempfile
import unittest
from pathlib import Path

from glm import np, write_tables
from r_cases import needs_r
from standing import StandingTest
from support import BIN, ROOT, SANITIZED, ProgramTest, wait_until

import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf

sys.path.insert(0, str(ROOT / "bindings" / "python"))
import n3pc  # noqa: E402

ON_PATH = {"PATH": f"{BIN}:{os.environ['PATH']}"}
HERE = Path(__file__).parent

# The packages have no C of their own, and the other tests put the programs under the sanitizers.
once = unittest.skipIf(SANITIZED, "the packages are tested with the release build")


@once
class PythonFits(ProgramTest):
    def setUp(self):
        super().setUp()
        random = np.random.default_rng(0)
        x = random.normal(size=240)
        self.pooled = pd.DataFrame(
            {
                "x": x.astype("float32"),
                "dose": pd.Categorical(random.choice(["low", "mid", "=high"], 240), ["mid", "low", "=high"]),
                "area": random.choice(["NA", "007", "7"], 240),
                "old": random.random(240) > 0.5,
                "count": random.poisson(np.exp(x / 2)),
            },
            index=range(100, 340),
        )
        sites = {"north": self.pooled[:100], "south": self.pooled[100:]}
        self.federation = n3pc.local(sites, program=BIN / "n3pc")

    def test_a_fit_is_that_of_statsmodels(self):
        formula, pooled = "count ~ old + dose + area + x", self.pooled.astype({"x": float})
        for family, theirs in [
            ("poisson", smf.glm(formula, pooled, family=sm.families.Poisson()).fit(tol=1e-13)),
            ("gaussian", smf.ols(formula, pooled).fit()),
        ]:
            ours = pickle.loads(pickle.dumps(self.federation.fit(formula, family=family)))
            names = ["(Intercept)", "oldTRUE", "doselow", "dose=high", "area7", "areaNA", "x"]
            self.assertEqual(list(ours.params.index), names)
            for name in ("params", "bse", "tvalues", "pvalues", "llf", "nobs", "df_resid", "scale"):
                np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), 1e-6, err_msg=name)
            np.testing.assert_allclose(ours.conf_int(0.1), theirs.conf_int(0.1), 1e-6)
            np.testing.assert_allclose(ours.cov_params(), theirs.cov_params(), 1e-6)
            pd.testing.assert_series_equal(ours.predict(self.pooled[3:9]), theirs.predict(pooled[3:9]))
            self.assertIn("dose=high", repr(ours.summary()))

    def test_comparisons_descriptions_and_classes(self):
        small, large = (self.federation.fit(formula, "poisson") for formula in ("count ~ x", "count ~ x + .site"))
        self.assertAlmostEqual(n3pc.compare(small, large).statistic["count ~ x + .site"], 2 * (large.llf - small.llf))
        with self.assertWarnsRegex(n3pc.FitWarning, "no prediction for 1 of 2"):
            linear = small.predict(pd.DataFrame({"x": [np.nan, 2]}), which="linear")
        np.testing.assert_allclose(linear, [np.nan, small.params @ [1, 2]])

        shares = self.pooled.dose[self.pooled.old].value_counts(normalize=True)
        found = self.federation.fit("dose ~ old", "multinomial").predict(pd.DataFrame({"old": [True]}))
        np.testing.assert_allclose(found[list(shares.index)].iloc[0], shares)
        table = self.federation.describe(["dose"]).set_index("level")
        self.assertEqual(table.n.to_dict(), self.pooled.dose.value_counts().to_dict())
        self.assertEqual(set(self.federation.describe().site), {"north", "south"})

    def test_failures_say_why(self):
        self.assertRaisesRegex(n3pc.InputError, r"'\$\(touch x\)'", self.federation.fit, "count ~ `$(touch x)`")
        self.assertRaisesRegex(n3pc.InputError, "--max-rounds", self.federation.fit, "count ~ x", max_round=1)
        self.assertRaisesRegex(n3pc.ProgramNotFound, "PATH", n3pc.local, [self.pooled], program="/nowhere/n3pc")
        with self.assertWarnsRegex(n3pc.FitWarning, "did not converge"):
            self.assertFalse(self.federation.fit("count ~ x", "poisson", max_rounds=1).converged)
        self.assertTrue(self.federation.fit("count ~ x", lambda_=1).bse.isna().all())

    def test_bad_arguments_are_named(self):
        fit, local = self.federation.fit("count ~ x", "poisson"), functools.partial(n3pc.local, program=BIN / "n3pc")
        for words, call in [
            ("formula as text", lambda: self.federation.fit(None)),
            ("weights must be text", lambda: self.federation.fit("count ~ x", weights=self.pooled.x)),
            ("takes no data", lambda: self.federation.fit("count ~ x", data=self.pooled)),
            ("levels takes text", lambda: self.federation.fit("count ~ dose", levels={"dose": ["low"]})),
            ("marks of a missing cell", lambda: self.federation.fit("count ~ x", missing="raise")),
            ("family or loss", lambda: self.federation.fit("count ~ x", "poisson", loss="negbin")),
            ("out must be a path", lambda: self.federation.fit("count ~ x", out=1)),
            ("loss cannot be given", lambda: local([self.pooled], loss="poisson")),
            ("list of the sites", lambda: local(None)),
            ("list of the sites", lambda: local(self.pooled.groupby("old"))),
            ("name of its own", lambda: local({1: self.pooled, "1": self.pooled})),
            ("between 0 and 1", lambda: fit.conf_int(95)),
            ("stay at their sites", fit.predict),
            ("two or more fits", lambda: n3pc.compare(fit, "other")),
        ]:
            self.assertRaisesRegex(n3pc.InputError, words, call)
        for name in ("resid_pearson", "fittedvalues"):
            self.assertRaisesRegex(AttributeError, "stay at their sites", getattr, fit, name)

    def test_options_of_the_federation_hold_for_its_jobs(self):
        marked = self.pooled.assign(x=self.pooled.x.mask(self.pooled.x > 1, -99))
        known = self.pooled[self.pooled.x <= 1].astype({"x": float})
        theirs = smf.ols("count ~ x", known).fit(cov_type="HC1")
        for missing in ([-99], -99, np.array([-99.0, np.nan]), ["?", np.int8(-99), None]):
            federation = n3pc.local([marked], program=BIN / "n3pc", missing=missing, vcov="HC1")
            ours = federation.fit("count ~ x")
            np.testing.assert_allclose(ours.bse, theirs.bse)
        self.assertEqual(federation.describe(["x"]).n[0], len(known))
        with self.assertWarnsRegex(n3pc.FitWarning, "no prediction"):
            self.assertTrue(ours.predict(pd.DataFrame({"x": [-99]})).isna().all())

    def test_an_option_without_effect_is_only_pointed_out(self):
        with self.assertWarnsRegex(n3pc.FitWarning, "log_level has no effect"):
            fit = self.federation.fit("count ~ x", log_level="debug")
        self.assertEqual(fit.nobs, len(self.pooled))

    def test_the_bic_of_cox_counts_events(self):
        rows = self.pooled.assign(time=np.arange(1, 241))
        ours = n3pc.local([rows], program=BIN / "n3pc").fit("Surv(time, old) ~ x + strata(.site)", "cox")
        theirs = sm.PHReg(rows.time, rows[["x"]].astype(float), rows.old).fit()
        self.assertAlmostEqual(ours.bic, -2 * theirs.llf + np.log(rows.old.sum()))

    def test_columns_keep_their_meaning(self):
        random = np.random.default_rng(1)
        y, hours = random.normal(size=90), random.integers(30, 900, 90)
        days, seconds = 18000 + 50 * random.integers(0, 4, 90), 1.6e9 + random.integers(0, 9e7, 90) / 4
        grade, share = random.integers(0, 3, 90), random.random(90).astype("float32")
        rows = pd.DataFrame(
            {
                "y": y,
                "entry": pd.to_datetime(days, unit="D"),
                "day": pd.to_datetime(days, unit="D").date,
                "came": pd.to_datetime(seconds, unit="s", utc=True).tz_convert("Asia/Tokyo"),
                "stay": pd.to_timedelta(hours, unit="h"),
                "grade": pd.Categorical.from_codes(grade, [5, 10, 2], ordered=True),
                "share": pd.array(share, "Float32"),
                "hours": pd.array(hours, "Int64"),
                "long": pd.array(hours > 400, "boolean"),
            }
        )
        rows["exit"] = rows.entry + pd.to_timedelta(grade * 10, unit="D")
        rows.loc[0, rows.columns[1:]] = None
        federation = n3pc.local([rows[:40], rows[40:]], program=BIN / "n3pc")
        for terms, *columns in [
            ("entry + stay", days, hours / 24),
            ("day + came", days, seconds),
            ('I(exit - entry) + as.numeric(stay, units = "hours")', grade * 10, hours),
            ('I(entry >= "2019-07-01") + as.numeric(grade)', days >= 18078, grade + 1),
            ('share + hours + long + I(grade > "5")', share, hours, hours > 400, grade > 0),
        ]:
            ours = federation.fit(f"y ~ {terms}")
            theirs = sm.OLS(y[1:], sm.add_constant(np.column_stack(columns).astype(float)[1:])).fit()
            self.assertEqual([name.removesuffix("TRUE") for name in ours.params.index[1:]], terms.split(" + "))
            np.testing.assert_allclose(ours.params, theirs.params, 1e-5, err_msg=terms)
            np.testing.assert_allclose(ours.predict(rows[1:]), theirs.fittedvalues, atol=1e-6, err_msg=terms)

        self.assertRaisesRegex(n3pc.InputError, "UTC", federation.fit, "y ~ hours", subset='came > "2020-12-01"')
        self.assertRaisesRegex(n3pc.InputError, "was a date", federation.fit("y ~ day").predict, {"day": rows.came})
        mixed = n3pc.local([rows, rows.assign(stay=hours)], program=BIN / "n3pc")
        self.assertRaisesRegex(n3pc.InputError, "duration at one site", mixed.fit, "y ~ stay")
        self.assertEqual(
            list(mixed.fit("y ~ grade + long", levels="long=TRUE").params.index[1:3]), ["grade10", "grade2"]
        )


@once
@needs_r
class Installed(StandingTest):
    """Each test installs a package from a git URL, and uses it outside the checkout."""

    def setUp(self):
        super().setUp()
        shutil.copytree(ROOT / "bindings", self.dir / "repository" / "bindings")
        git = ["git", "-C", "repository", "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in (["init"], ["add", "."], ["commit", "-m", "The packages"]):
            self.call(*git, *command)
        self.url = (self.dir / "repository").as_uri()
        self.library = Path(tempfile.mkdtemp(dir=self.dir))
        self.env = ON_PATH | {"R_LIBS": str(self.library), "PYTHONPATH": str(self.library)}

        random = np.random.default_rng(0)
        self.data = {"x": random.normal(size=60), "y": random.normal(size=60)}
        self.files = write_tables(self.dir, self.data, sites=2)
        self.serve_with_keys(self.files, "biostat")
        for file in self.files:
            self.connect([file], "--keys", f"keys/{file.stem}.pem")

    def assert_an_interrupt_cancels(self, *command):
        waiting = self.start(*command, env=self.env)
        wait_until(lambda: "waiting" in self.statuses(), "the job")
        waiting.signal(signal.SIGINT)
        waiting.wait(None)
        self.assertEqual(self.statuses()[-1], "cancelled")

    def test_r(self):
        self.call("R", "CMD", "build", "repository/bindings/r")
        # Offline, the check of dependencies would wait for CRAN's index.
        self.write("profile.R", f'options(repos = c(CRAN = "{self.library.as_uri()}"))')
        self.write(self.library / "src/contrib/PACKAGES", "")
        env = self.env | {"R_PROFILE_USER": str(self.dir / "profile.R")}
        checked = self.call("R", "CMD", "check", "--no-manual", "n3pc_1.2.0.tar.gz", env=env)
        self.assertIn("Status: OK", checked.stdout)
        install = f'remotes::install_git("{self.url}", subdir = "bindings/r", git = "external", dependencies = FALSE)'
        self.call("Rscript", "-e", install, env=env)

        self.call("Rscript", HERE / "binding.R", env=self.env)
        self.call("Rscript", HERE / "binding.R", self.address, "keys/biostat.pem", *self.files, env=self.env)
        fed = f'n3pc::n3pc_connect("{self.address}", "keys/biostat.pem")'
        self.assert_an_interrupt_cancels("Rscript", "-e", f"n3pc::n3pc_glm(y ~ x, gaussian, {fed}, clients = 3)")

    def test_python(self):
        offline = ["--no-index", "--no-deps", "--no-build-isolation"]
        pip = [sys.executable, "-m", "pip"]
        self.call(*pip, "wheel", *offline, f"git+{self.url}#subdirectory=bindings/python")
        self.call(*pip, "install", *offline, "--target", self.library, *self.dir.glob("*.whl"))
        self.assertTrue((self.library / "n3pc" / "py.typed").exists())

        script = f'import n3pc; fed = n3pc.connect("{self.address}", "keys/biostat.pem", vcov="HC1"); '
        printed = self.call(sys.executable, "-c", script + 'print(fed.fit("y ~ x").params.x)', env=self.env).stdout
        self.assertAlmostEqual(float(printed), np.polyfit(self.data["x"], self.data["y"], 1)[0])
        self.assert_an_interrupt_cancels(sys.executable, "-c", script + 'fed.fit("y ~ x", clients=3)')
