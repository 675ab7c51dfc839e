"""The result of a closed loop."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.advice.rules import B_LIM
from bayesfish.core import checked, summaries
from bayesfish.core.printed import Printed
from bayesfish.errors import InputError
from bayesfish.fit import wording
from bayesfish.mse.loop import Loop, Path
from bayesfish.mse.performance import measures
from bayesfish.mse.procedures import PerfectInformation, Procedure
from bayesfish.mse.reassessment import Reassess


class Evaluation(Printed):
    """Every replicate's future under each rule. Get one from ``run``.

    Attributes
    ----------
    draws : xarray.Dataset
        The truth by rule, year and replicate: ``biomass``, ``depletion`` and ``B_over_B_MSY`` at
        the start of the year; ``F``, ``F_over_F_MSY`` and ``MSY``; the ``catch_limit`` and the
        real ``catch``, in catch units; ``shortfall``, where the stock could not supply it; and
        ``fallback``, where a reassessment failed.
    years : range
        The managed years.
    stock : Stock
    seed : int
    notes : tuple of str
        Reasons for caution.
    """

    def __init__(self, loop: Loop, procedures: Mapping[str, Procedure], paths: list[Path]) -> None:
        self.truth, self.settings, self.years = loop.truth, loop.settings, loop.managed
        self.stock, self.seed, self.reference = (
            loop.truth.stock,
            loop.settings.seed,
            self.truth.reference,
        )
        self.indices = list(dict.fromkeys(sample.series.name for sample in loop.samples))
        self.yardsticks = [k for k, x in procedures.items() if isinstance(x, PerfectInformation)]
        self.models = {k: x.model for k, x in procedures.items() if isinstance(x, Reassess)}
        self.labels = {k: x._label(loop.truth) for k, x in procedures.items()}
        self._decisions = len(loop.decision_years) * loop.settings.replicates
        dims = ("rule", "year", "replicate")
        self.draws = xr.Dataset(
            {name: (dims, np.stack([path.draws[name] for path in paths])) for name in paths[0][0]},
            {
                "rule": list(procedures),
                "year": range(loop.first_year, self.years[-1] + 2),
                "replicate": range(loop.settings.replicates),
            },
        )
        fallbacks = [
            f"Under {name!r}, {path.failures.total()} of {self._decisions} reassessments gave no "
            f"advice, so the last limit stayed. Most often {path.failures.most_common(1)[0][0]}"
            for name, path in zip(procedures, paths, strict=True)
            if path.failures
        ]
        self.notes = (*loop.truth.notes(), *fallbacks)

    def performance(
        self, *, limit: float = B_LIM, years: tuple[int, int] | None = None
    ) -> pd.DataFrame:
        """The usual measures, with a row for each rule.

        Parameters
        ----------
        limit : float
            The multiple of B_MSY behind ``risk_3``, the largest yearly probability of being below.
        years : pair of int, optional
            The first and last year that count. By default all the managed years.

        Returns
        -------
        pandas.DataFrame
            Probabilities, catches in catch units and the mean yearly ``catch_change``, each with
            its Monte Carlo standard error; then the counts of ``reassessments`` and ``fallbacks``.
        """
        span, level = counted_years(self.years, years), checked.amount("the limit", limit)
        rows = {
            name: measures(own := self.draws.sel(rule=name), span, level)
            | {"reassessments": self._decisions * (name in self.models)}
            | {"fallbacks": int(own["fallback"].sum())}
            for name in self.draws["rule"].values.tolist()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("rule")

    def heading(self) -> str:
        return (
            f"{self.stock.name}: {self.settings.replicates} simulated futures, managed from "
            f"{self.years[0]} to {self.years[-1]}. The truth is {self.truth.description}."
        )

    def headline(self) -> pd.DataFrame:
        table = self.performance()
        columns = {
            "mean catch": table["mean_catch"].map(summaries.rounded),
            "green": table["p_green"].map(wording.percent),
            "risk 3": table["risk_3"].map(wording.percent),
            "yearly change": table["catch_change"].map("{:.0%}".format),
            "fallbacks": table["fallbacks"],
        }
        return pd.DataFrame(columns).rename_axis(None)


def counted_years(managed: range, years: tuple[int, int] | None) -> range:
    if years is None:
        return managed
    if np.shape(years) != (2,):
        raise InputError(f"give the first and the last year that count; got {years!r}.")
    first = checked.whole("the first year that counts", years[0], managed[0], managed[-1])
    return range(
        first, checked.whole("the last year that counts", years[1], first, managed[-1]) + 1
    )
