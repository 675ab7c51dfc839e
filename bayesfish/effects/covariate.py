"""A parameter that follows a measured series, such as temperature."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.core import checked
from bayesfish.data import Stock, spans
from bayesfish.effects.base import Data, Yearly, identifier, normal, stored_prior
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters


class Covariate(Yearly):
    """The log of the parameter is linear in one of the stock's covariates.

    The slope is per standard deviation of the covariate over the catch years, and is reported as in
    ``MSY_slope_sst``.

    Parameters
    ----------
    parameter : str
    column : str
        The covariate's name in ``stock.covariates``.
    lag : int
        Each year's parameter follows the covariate of so many years before.
    index : str or sequence of str, optional
        Whose ``q`` or ``sigma_index`` is meant, where there are several indices.
    slope : float or prior, optional
        By default normal about 0, with an SD of 0.25. A pair is a normal's 95% range.

    Examples
    --------
    >>> stock = bf.read_stock("cod.csv", covariates="sst")
    >>> bf.Model(effects=[Covariate("MSY", "sst", lag=2)]).fit(stock)
    """

    def __init__(
        self,
        parameter: str,
        column: str,
        *,
        lag: int = 0,
        index: str | Sequence[str] | None = None,
        slope: Any = None,
    ) -> None:
        self._set_target(parameter, index)
        self.column, self.lag = str(column), checked.whole("the lag", lag, 0, 100)
        self.slope = None if slope is None else stored_prior("slope", slope, -np.inf)

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        name = identifier(self.label, "slope", self.column)
        return {name: normal(0.25) if self.slope is None else self.slope}

    def _lagged(self, stock: Stock) -> pd.Series:
        return stock.covariate(self.column).rename(lambda year: year + self.lag)

    def check(self, fished_years: np.ndarray, stock: Stock, notes: list[str]) -> None:
        series, what = self._lagged(stock), f"covariate {self.column!r} of stock {stock.name!r}"
        lacking = np.setdiff1d(np.union1d(fished_years, stock.years), series.index)
        if (needed := lacking <= stock.years[-1]).any():
            raise InputError(
                f"{what} has no value for {spans(lacking[needed] - self.lag)}. Give those years, "
                "or start the catch later with --years."
            )
        if series.loc[stock.years].nunique() == 1:
            raise InputError(f"{what} never changes, so it can explain nothing.")
        if len(lacking):
            notes.append(f"The {what} is held at its last value in {spans(lacking - self.lag)}.")

    def data(self, years: np.ndarray, stock: Stock) -> dict[str, np.ndarray]:
        series = self._lagged(stock)
        usual = series.loc[stock.years]
        return {"standardised": (series.asof(years).to_numpy() - usual.mean()) / usual.std()}

    def log_factor(self, p: Parameters, data: Data) -> Array:
        (name,) = self.parameters
        return data["standardised"] * p[name]
