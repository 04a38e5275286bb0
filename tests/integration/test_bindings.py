"""The R and Python packages: installed as users would, and held to R's and statsmodels' pooled fits."""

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
        checked = self.call("R", "CMD", "check", "--no-manual", "n3pc_1.1.0.tar.gz", env=env)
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

        script = f'import n3pc; fed = n3pc.connect("{self.address}", "keys/biostat.pem"); '
        printed = self.call(sys.executable, "-c", script + 'print(fed.fit("y ~ x").params.x)', env=self.env).stdout
        self.assertAlmostEqual(float(printed), np.polyfit(self.data["x"], self.data["y"], 1)[0])
        self.assert_an_interrupt_cancels(sys.executable, "-c", script + 'fed.fit("y ~ x", clients=3)')
