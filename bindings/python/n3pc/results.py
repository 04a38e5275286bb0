"""A fit, under the names that statsmodels uses."""

import json
import math
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from . import tables
from .program import Error, FitWarning, InputError, Option, Output, run

STATUSES_WITH_A_MODEL = ("converged", "max_rounds", "separated")


class Summary(str):
    """Text that shows as a table at a prompt too."""

    def __repr__(self) -> str:
        return str(self)


class Results:
    """It holds all that it needs, so it can be pickled. `model` and `run` are model.json and summary.json.

    A collinear column, which R would show as NA, has no coefficient and is named in `set_aside`.
    """

    def __init__(self, program: str, folder: Path, output: Output) -> None:
        ending = folder / "summary.json"
        self.run: dict[str, Any] = json.loads(ending.read_bytes()) if ending.exists() else {}
        if self.run.get("status") not in STATUSES_WITH_A_MODEL:
            raise Error(output.problem + output.printed)
        self.converged: bool = self.run["status"] == "converged"
        if not self.converged or self.run["reason"]:
            verdict = "" if self.converged else f"the fit did not converge ({self.run['status']}): "
            warnings.warn(verdict + (self.run["reason"] or ""), FitWarning, stacklevel=3)

        self._program = program
        self._printed = re.sub(r"(?m)^  saved in  .*\n", "", output.printed)
        self._json = (folder / "model.json").read_bytes()
        self.model: dict[str, Any] = json.loads(self._json)
        self.set_aside: list[str] = self.model["set_aside"]

        fields = ["value", "std_error", "statistic", "p_value"]
        table = pd.DataFrame(self.model["coefficients"]).set_index("name").reindex(columns=fields).astype(float)
        self.params: pd.Series = table["value"].rename_axis(None).rename(None)
        self.bse: pd.Series = table["std_error"].rename_axis(None).rename(None)
        self.tvalues: pd.Series = table["statistic"].rename_axis(None).rename(None)
        self.pvalues: pd.Series = table["p_value"].rename_axis(None).rename(None)

        figures = {name: math.nan if value is None else value for name, value in self.model["statistics"].items()}
        self.nobs: int = figures["rows"]
        self.df_resid: int = figures["residual_df"]
        self.deviance: float = figures["deviance"]
        self.null_deviance: float = figures["null_deviance"]
        self.llf: float = figures["log_likelihood"]
        self.aic: float = figures["aic"]
        self.scale: float = figures["dispersion"]
        self.use_t: bool = figures["test"] == "t"

    def summary(self) -> Summary:
        return Summary(self._printed)

    def cov_params(self) -> pd.DataFrame:
        if "covariance" not in self.model:
            raise InputError("a fit that is penalised, or did not converge, has no covariance")
        return pd.DataFrame(self.model["covariance"], self.params.index, self.params.index)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald's intervals, in the columns 0 and 1."""
        from scipy import stats  # It takes longer to import than most fits take to run.

        reach = self.bse * (stats.t(self.df_resid) if self.use_t else stats.norm).isf(alpha / 2)
        return pd.DataFrame({0: self.params - reach, 1: self.params + reach})

    def predict(self, exog: pd.DataFrame, which: Literal["mean", "linear"] = "mean") -> pd.Series | pd.DataFrame:
        """For each row the mean, the probability or the relative hazard; with several classes, a column for each."""
        prefixes = {"mean": "^(probability_?|fitted)", "linear": "^linear_predictor_?"}
        if which not in prefixes:
            raise InputError('which must be "mean" or "linear"')
        table = self.prediction_frame(exog, link=True).filter(regex=prefixes[which])
        table.columns = table.columns.str.replace(prefixes[which], "", regex=True)
        return table if table.columns.size > 1 else table.iloc[:, 0].rename(None)

    def prediction_frame(self, exog: pd.DataFrame, **options: Option) -> pd.DataFrame:
        """All that `n3pc predict` gives, with its options, such as interval="confidence"."""
        exog = pd.DataFrame(exog)
        with tempfile.TemporaryDirectory(prefix="n3pc-") as folder:
            rows = Path(folder, "exog.csv")
            # The row's number keeps a row of missing values from being skipped as blank.
            tables.write_frame(exog.assign(**{".row": range(len(exog))}), rows)
            words = ["predict", str(self.save_model(Path(folder, "model.json"))), str(rows)]
            printed = run(self._program, words, {**tables.READING, **options}).printed
        return tables.read_frame(printed, ["label"]).set_axis(exog.index)

    def save_model(self, path: Path) -> Path:
        """Writes the model.json that the program's commands read."""
        Path(path).write_bytes(self._json)
        return path


def compare(first: Results, *others: Results) -> pd.DataFrame:
    """Tests nested fits from the smallest up, each against the one before, by the likelihood ratio or by F."""
    with tempfile.TemporaryDirectory(prefix="n3pc-") as folder:
        paths = [fit.save_model(Path(folder, f"fit{i + 1}.json")) for i, fit in enumerate([first, *others])]
        printed = run(first._program, ["compare", *map(str, paths), "--json"], {}).printed
    return pd.DataFrame(json.loads(printed)).drop(columns="fit").set_index("formula")
