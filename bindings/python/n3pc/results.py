"""A fit, under the names that statsmodels uses."""

import json
import math
import re
import tempfile
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NoReturn

import pandas as pd

from . import columns, tables
from .program import Error, InputError, Option, Output, checked_options, run, warn

STATUSES_WITH_A_MODEL = ("converged", "max_rounds", "separated")
OF_ROWS = re.compile(r"w?resid\w*|\w+_residuals|fittedvalues|mu|get_influence|get_hat_matrix_diag")


class Summary(str):
    """Text that shows as a table at a prompt too."""

    def __repr__(self) -> str:
        return str(self)


class Results:
    """It holds all that it needs, so it can be pickled. `model` and `run` are model.json and summary.json.

    A collinear column, which R would show as NA, has no coefficient and is named in `set_aside`.
    """

    # How the sites' rows were written, for new rows. A fit that release 1.1 pickled has these defaults.
    _kinds: Mapping[str, columns.Kind] = {}
    _missing: Option = None

    def __init__(
        self, program: str, folder: Path, output: Output, kinds: Mapping[str, columns.Kind], missing: Option
    ) -> None:
        ending = folder / "summary.json"
        self.run: dict[str, Any] = json.loads(ending.read_bytes()) if ending.exists() else {}
        if self.run.get("status") not in STATUSES_WITH_A_MODEL:
            raise Error(output.problem + output.printed)
        self.converged: bool = self.run["status"] == "converged"
        reason = self.run["reason"] or ""
        if not self.converged:
            warn(f"the fit did not converge ({self.run['status']}): {reason}")
        elif reason not in "".join(output.warnings):
            warn(reason)

        self._program = program
        self._kinds, self._missing = kinds, missing
        self._printed = columns.without_units(re.sub(r"(?m)^  saved in  .*\n", "", output.printed), kinds)
        self._json = (folder / "model.json").read_bytes()
        self.model: dict[str, Any] = json.loads(columns.without_units(self._json.decode(), kinds))
        for caution in self.model.get("cautions", ()):
            warn(caution)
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
        self.events: float = figures.get("events", math.nan)
        self.bic: float = -2 * self.llf + figures["parameters"] * math.log(self._size_for_bic(figures))

    def _size_for_bic(self, figures: Mapping[str, float]) -> float:
        """As in R, Cox's model counts its events, and those of classes count a weight as so many rows."""
        loss = self.model["loss"].partition(":")[0]
        counts_weights = loss in ("ordinal", "multinomial") and "weights" in self.model["schema"]
        return figures.get("events" if loss == "cox" else "total_weight" if counts_weights else "rows") or math.nan

    if not TYPE_CHECKING:  # A type checker would take every misspelt name for an attribute.

        def __getattr__(self, name: str) -> NoReturn:
            if OF_ROWS.fullmatch(name):
                raise AttributeError(
                    f"{name} needs the fit's rows, which stay at their sites. For rows that you hold, use predict(). "
                    "For Pearson's dispersion, fit quasipoisson or quasibinomial and read scale."
                )
            raise AttributeError(f"a fit of n3pc has no attribute '{name}'")

    def summary(self) -> Summary:
        return Summary(self._printed)

    def cov_params(self) -> pd.DataFrame:
        if "covariance" not in self.model:
            raise InputError("a fit that is penalised, or did not converge, has no covariance")
        return pd.DataFrame(self.model["covariance"], self.params.index, self.params.index)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald's intervals, in the columns 0 and 1."""
        if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
            raise InputError("alpha must be a number between 0 and 1, such as 0.05")
        from scipy import stats  # It takes longer to import than most fits take to run.

        reach = self.bse * (stats.t(self.df_resid) if self.use_t else stats.norm).isf(alpha / 2)
        return pd.DataFrame({0: self.params - reach, 1: self.params + reach})

    def predict(
        self, exog: pd.DataFrame | None = None, which: Literal["mean", "linear"] = "mean"
    ) -> pd.Series | pd.DataFrame:
        """For each row the mean, the probability or the relative hazard; with several classes, a column for each."""
        prefixes = {"mean": "^(probability_?|fitted)", "linear": "^linear_predictor_?"}
        if which not in prefixes:
            raise InputError('which must be "mean" or "linear"')
        table = self.prediction_frame(exog, link=True).filter(regex=prefixes[which])
        table.columns = table.columns.str.replace(prefixes[which], "", regex=True)
        return table if table.columns.size > 1 else table.iloc[:, 0].rename(None)

    def prediction_frame(self, exog: pd.DataFrame | None = None, **options: Option) -> pd.DataFrame:
        """All that `n3pc predict` gives, with its options, such as interval="confidence"."""
        if exog is None:
            raise InputError("the fit's rows stay at their sites: give a data frame of new rows")
        try:
            exog = pd.DataFrame(exog)
        except (ValueError, TypeError) as error:
            raise InputError(f"the new rows must be a data frame: {error}") from error
        parts = columns.named_parts(exog)
        used = columns.columns_in(parts, columns.names_in(self.model["schema"]["formula"]))
        for name in self._kinds.keys() & used:
            columns.check_new_column(name, parts[name], self._kinds[name])
        dated = [name for name in used if columns.spelt(name) in self.model["schema"].get("units", ())]
        kinds = {name: kind for name in dated if (kind := columns.kind_of(parts[name])) in columns.INSTANTS}
        kinds.update((name, "text") for name in used if self._kinds.get(name) == "text")
        options = columns.reading_options(kinds, checked_options({"missing": self._missing, **options}))
        with tempfile.TemporaryDirectory(prefix="n3pc-") as folder:
            rows = Path(folder, "exog.csv")
            # The row's number keeps a row of missing values from being skipped as blank.
            tables.write_frame(exog.assign(**{".row": range(len(exog))}), self._kinds, rows)
            words = ["predict", str(self.save_model(Path(folder, "model.json"))), str(rows)]
            printed = run(self._program, words, options).printed
        return tables.read_frame(printed, ["label"]).set_axis(exog.index)

    def save_model(self, path: Path) -> Path:
        """Writes the model.json that the program's commands read."""
        Path(path).write_bytes(self._json)
        return path


def compare(first: Results, *others: Results) -> pd.DataFrame:
    """Tests nested fits from the smallest up, each against the one before, by the likelihood ratio or by F."""
    if not others or not all(isinstance(fit, Results) for fit in (first, *others)):
        raise InputError("give two or more fits of n3pc, as in compare(small, large)")
    with tempfile.TemporaryDirectory(prefix="n3pc-") as folder:
        paths = [fit.save_model(Path(folder, f"fit{i + 1}.json")) for i, fit in enumerate([first, *others])]
        printed = run(first._program, ["compare", *map(str, paths), "--json"], {}).printed
    return pd.DataFrame(json.loads(printed)).drop(columns="fit").set_index("formula")
