"""Per-recruit analysis of one stock, over all draws of its life history."""

import secrets
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish import errors
from bayesfish.age_structured.equations import weight_at_age
from bayesfish.core import summaries
from bayesfish.core.checked import not_negative, whole
from bayesfish.errors import InputError
from bayesfish.per_recruit import equations, optima
from bayesfish.per_recruit.equations import Life
from bayesfish.per_recruit.growth import GrowthFit
from bayesfish.per_recruit.life_history import joint_draws

_SAMPLE = ("chain", "draw")
_ISOPLETH_DRAWS = 400


class DynamicPool:
    """Beverton and Holt's model: constant recruitment, knife-edge capture, isometric growth.

    Each parameter is a number, a prior as in a priors file (a pair is a 95% range), or a NumPy
    or xarray array of draws. Arrays are paired in order, which keeps their correlation.

    Parameters
    ----------
    W_inf, K, t0
        Von Bertalanffy's asymptotic weight (any unit, which yields then have), growth
        coefficient (per year) and age of no size (years).
    M
        Natural mortality, per year.
    t_r, t_c, t_max
        Ages in years at recruitment and at first capture, and the oldest age (none by default).
    growth : GrowthFit, optional
        Supplies ``K`` and ``t0``, and ``W_inf`` if it was fitted to weights.
    priors : dict or path, optional
        Priors by the names above. They replace single numbers, with a warning.
    draws : int
        How many to take from the priors when no array sets the number.
    seed : int, optional

    Attributes
    ----------
    posterior : xarray.Dataset
        Draws of the parameters and reference points. ``F_max`` and ``yield_at_F_max`` are NaN
        in a draw whose curve has no peak.
    notes : tuple of str
        Every warning.

    Examples
    --------
    >>> DynamicPool(W_inf=286, K=0.37, t0=-0.2, M=[0.8, 1.5], t_r=0.4, t_c=1.0).summary()
    """

    def __init__(
        self,
        *,
        W_inf: Any = None,
        K: Any = None,
        t0: Any = None,
        M: Any = None,
        t_r: Any = None,
        t_c: Any = None,
        t_max: Any = None,
        growth: GrowthFit | None = None,
        priors: Any = None,
        draws: int = 4000,
        seed: int | None = None,
    ) -> None:
        named = Life(W_inf, K, t0, M, t_r, t_c, t_max)._asdict()
        given = {name: value for name, value in named.items() if value is not None}
        if growth is not None:
            if not isinstance(growth, GrowthFit):
                raise InputError("growth is a result of fit_growth. Give other draws by name.")
            fitted = {name: growth.posterior[name] for name in named if name in growth.posterior}
            if twice := [name for name in fitted if name in given]:
                raise InputError(f"{', '.join(twice)}: already given by the growth fit.")
            given |= fitted
        self.seed = secrets.randbelow(2**31) if seed is None else whole("seed", seed, 0)
        self._life, notes = joint_draws(
            given, priors, whole("draws", draws, 2), np.random.default_rng(self.seed)
        )
        self.posterior = self._reference_points()
        self.notes = (*(growth.notes if growth else ()), *notes, *self._peak_notes())
        for note in self.notes:
            errors.warn(note)

    def per_recruit(self, F: Any) -> xr.Dataset:
        """Draws of ``numbers`` and ``biomass`` of fishable age, ``catch`` and ``yield``.

        Parameters
        ----------
        F : float or sequence of float
            Fishing mortality, per year.
        """
        F = not_negative("F", F)
        numbers = equations.numbers(F[:, None], self._life)
        biomass = equations.biomass(F[:, None], self._life)
        found = {"numbers": numbers, "catch": F[:, None] * numbers}
        return self._dataset(found | {"biomass": biomass, "yield": F[:, None] * biomass}, F=F)

    def weight(self, age: Any) -> xr.DataArray:
        """Draws of the weight at each age in years, which is 0 before t0."""
        age, life = not_negative("age", age), self._life
        weight = weight_at_age(age[:, None], life.W_inf, life.K, life.t0)
        return self._dataset({"weight": np.maximum(weight, 0)}, age=age)["weight"]

    def best_capture_age(self, F: Any) -> xr.DataArray:
        """Draws of the age at first capture, in years, that yields most at each F per year."""
        F = not_negative("F", F)
        return self._dataset({"t_c": optima.best_capture_age(F[:, None], self._life)}, F=F)["t_c"]

    def isopleths(self, *, F: Any = None, t_c: Any = None) -> xr.Dataset:
        """The numbers behind the isopleth diagram, over at most 400 evenly spaced draws.

        Parameters
        ----------
        F, t_c : sequence of float, optional
            The grid. By default it spans the reference points.

        Returns
        -------
        xarray.Dataset
            Draws of ``yield`` by t_c and F, of ``best_t_c`` by F (the eumetric line), and of
            ``best_F`` by t_c (NaN with no peak). An age below a draw's t_r or t0 acts as that age.
        """
        count = len(self._life.M)
        kept = np.linspace(0, count - 1, min(count, _ISOPLETH_DRAWS)).astype(int)
        life = Life(*(x[kept] for x in self._life))
        youngest = np.maximum(life.t_r, life.t0)
        if t_c is None:
            oldest = np.median(1.5 * np.maximum(optima.critical_age(life), life.t_c))
            t_c = np.linspace(np.median(youngest), min(oldest, np.median(life.t_max)), 60)
        ages, F = not_negative("t_c", t_c), not_negative("F", self.usual_F() if F is None else F)
        by_age = life._replace(t_c=np.clip(ages[:, None], youngest, life.t_max))
        yields = F[:, None, None] * equations.biomass(F[:, None, None], by_age)
        best_F = np.where(by_age.t_c < life.t_max, optima.F_at_slope(0.0, by_age), np.nan)
        return xr.Dataset(
            {
                "yield": (("draw", "t_c", "F"), yields.T),
                "best_t_c": (("draw", "F"), optima.best_capture_age(F[:, None], life).T),
                "best_F": (("draw", "t_c"), best_F.T),
            },
            {"draw": kept, "t_c": ages, "F": F},
        )

    @property
    def probability_of_peak(self) -> float:
        """The share of draws in which yield has a maximum at a finite F."""
        return float(self.posterior["F_max"].notnull().mean())

    @cached_property
    def idata(self) -> Any:
        """The draws for ArviZ, as one chain in the posterior group."""
        from bayesfish.core.stacks import inference_data

        return inference_data({"posterior": self.posterior})

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Mean, sd, lower, median and upper of the reference points and parameters.

        A draw with no peak counts as an F_max above all others, so that any figure it reaches
        is NaN. The yield at F_max is NaN unless every draw has a peak.

        Parameters
        ----------
        interval : float
            The probability between ``lower`` and ``upper``, with equal tails.
        """
        draws = {str(name): x.values.ravel() for name, x in self.posterior.items()}
        if len(self._life.M) == 1:  # A known value has an sd of 0.
            draws = {name: np.repeat(x, 2) for name, x in draws.items()}
        table = summaries.table(draws, interval)
        if self.probability_of_peak < 1:
            ends = quantiles_with_absent(draws["F_max"], summaries.quantiles(interval))
            table.loc["F_max", ["lower", "median", "upper"]] = ends
        return table

    def __repr__(self) -> str:
        summary, count = self.summary().map(summaries.rounded).rename_axis(None), len(self._life.M)
        if count == 1:
            lines = ["Yield per recruit", summary["median"].to_string()]
        else:
            heading = f"Yield per recruit: medians and 95% intervals of {count} draws"
            lines = [heading, summary[["median", "lower", "upper"]].to_string()]
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def _dataset(self, draws: dict[str, np.ndarray], **coords: np.ndarray) -> xr.Dataset:
        sample = {"chain": [0], "draw": np.arange(len(self._life.M))}
        arrays = {name: ((*_SAMPLE, *coords), x.T[None]) for name, x in draws.items()}
        return xr.Dataset(arrays, sample | coords)

    def _reference_points(self) -> xr.Dataset:
        life = self._life
        rates = {"F_max": optima.F_at_slope(0.0, life), "F_0.1": optima.F_at_slope(0.1, life)}
        found = rates | {f"yield_at_{n}": F * equations.biomass(F, life) for n, F in rates.items()}
        found["best_t_c_at_F_0.1"] = optima.best_capture_age(rates["F_0.1"], life)
        found["critical_age"] = optima.critical_age(life)
        finite = {name: x for name, x in life._asdict().items() if np.isfinite(x).all()}
        return self._dataset(found | finite)

    def _peak_notes(self) -> list[str]:
        if self.probability_of_peak == 1:
            return []
        flat, count = int(self.posterior["F_max"].isnull().sum()), len(self._life.M)
        where = "" if flat == count else f" in {flat} of {count} draws"
        return [f"Yield per recruit has no peak{where}, so F_max is absent there. Use F_0.1."]

    def usual_F(self) -> np.ndarray:
        cautious = float(self.posterior["F_0.1"].median())
        peak = quantiles_with_absent(self.posterior["F_max"].values.ravel(), 0.5)
        return np.linspace(0, np.fmin(1.8 * peak, 6 * cautious), 81)


def quantiles_with_absent(draws: np.ndarray, levels: Any) -> np.ndarray:
    """Quantiles over the last axis, where NaN stands for a value beyond every other."""
    found = np.quantile(np.where(np.isnan(draws), np.inf, draws), levels, axis=-1, method="nearest")
    return np.where(np.isinf(found), np.nan, found)
