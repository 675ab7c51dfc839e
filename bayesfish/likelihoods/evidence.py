"""Series of status or mortality from another method, such as one based on lengths."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year, checked
from bayesfish.data import Index, Stock, spans
from bayesfish.effects.base import identifier, stored_prior
from bayesfish.errors import InputError, unknown_name
from bayesfish.likelihoods.base import At, Likelihood
from bayesfish.math import Array, Parameters

QUANTITIES = ("depletion", "B_over_B_MSY", "F_over_F_MSY", "Z")


class Evidence(Likelihood):
    """One of the stock's covariates is a lognormal observation of status or of total mortality.

    Parameters
    ----------
    quantity : {"depletion", "B_over_B_MSY", "F_over_F_MSY", "Z"}
        B/K or B/B_MSY at the start of the year; or F/F_MSY or F + M, per year, during it.
    column : str
        The series' name in ``stock.covariates``. It may have gaps.
    se : float or str
        The standard error on the log scale, or the name of the covariate that holds it.
    lag : int
        Each value tells of the stock so many years earlier.
    M : float or prior
        Natural mortality per year, for ``"Z"``. It is reported as ``natural_mortality``.

    Examples
    --------
    >>> stock = bf.read_stock("cod.csv", covariates="lbspr")
    >>> bf.Model(likelihoods=[Evidence("F_over_F_MSY", "lbspr", se=0.3, lag=2)]).fit(stock)
    """

    def __init__(
        self, quantity: str, column: str, *, se: float | str, lag: int = 0, M: Any = None
    ) -> None:
        if quantity not in QUANTITIES:
            raise InputError(unknown_name("quantity", quantity, QUANTITIES))
        if (quantity == "Z") != (M is not None):
            raise InputError("evidence on Z, and on nothing else, needs the natural mortality M.")
        self.quantity, self.column = quantity, str(column)
        self.se = se if isinstance(se, str) else checked.positive("se", se).item()
        self.lag = checked.whole("the lag", lag, 0, 100)
        self.M = None if M is None else stored_prior("M", M)

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        return {} if self.M is None else {"natural_mortality": self.M}

    @property
    def label(self) -> str:
        return identifier("evidence", self.column)

    def may_outrun_the_catch(self) -> bool:
        return True

    def series(self, stock: Stock) -> Sequence[Index]:
        values, what = stock.covariate(self.column), f"evidence {self.column!r}"
        years = values.index.to_numpy()
        if (wrong := values.to_numpy() <= 0).any():
            raise InputError(f"{what} must be above 0, and is not in {spans(years[wrong])}.")
        closed = np.isin(years - self.lag, stock.years[stock.catch == 0])
        if self.quantity == "F_over_F_MSY" and closed.any():
            raise InputError(
                f"{what} shows fishing in {spans(years[closed] - self.lag)}, with no catch."
            )
        se = (
            stock.covariate(self.se).reindex(years)
            if isinstance(self.se, str)
            else self.se + 0 * values
        )
        if (wrong := ~(se.to_numpy() > 0)).any():
            raise InputError(f"{what} has no standard error for {spans(years[wrong])}.")
        return [Index(self.column, years, values.to_numpy(), se=se.to_numpy())]

    def log_expected(self, at: At, p: Parameters) -> Array:
        if self.quantity == "Z":
            return xp.log(at.F + p["natural_mortality"])
        if self.quantity == "F_over_F_MSY":
            return xp.log(at.F / by_year.value(p, "F_MSY" if "F_MSY" in p else "F_0.1", at.row))
        whole = "K" if self.quantity == "depletion" else "B_MSY" if "B_MSY" in p else "B_0.1"
        return at.log_depletion + xp.log(p["K"] / by_year.value(p, whole, at.row))
