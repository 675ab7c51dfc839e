"""What the small curve fits share: a PyMC model of y against x, and its result."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish import _summary, errors
from bayesfish.errors import InputError
from bayesfish.math import Array
from bayesfish.observation import Observation
from bayesfish.priors import Prior
from bayesfish.sampling.convergence import Convergence

LogCurve = Callable[[Array, Mapping[str, Array]], Array]
_FEWEST_PAIRS = 5


def check_pairs(names: str, x: np.ndarray, y: np.ndarray) -> None:
    if len(x) != len(y):
        raise InputError(f"{names} must be equally long; got {len(x)} and {len(y)} values.")
    if len(x) < _FEWEST_PAIRS or len(set(x)) < 3:
        raise InputError(
            f"a curve needs {_FEWEST_PAIRS} or more pairs of {names}, at 3 or more different "
            f"values of the first; got {len(x)} pairs at {len(set(x))}."
        )


def _variable(pymc: Any, name: str, prior: Prior) -> Array:
    """A PyMC variable with this prior, sampled on its unbounded scale."""
    if prior.is_fixed:
        return prior.parameters[0]
    form, numbers = prior._form, prior._numbers()
    # Chains start within one unit of 0, so make that the heart of the prior.
    low, centre, high = form.quantile([0.16, 0.5, 0.84], numbers)
    raw = centre + min((high - low) / 2, 1.0) * pymc.Flat(f"{name}_raw")
    pymc.Potential(f"{name}_prior", form.log_density(raw, numbers))
    return pymc.Deterministic(name, form.value(raw, numbers))


class Regression:
    """A curve's posterior.

    Attributes
    ----------
    posterior : xarray.Dataset
    priors : dict
        Those used, in the data's units.
    convergence : Convergence
    notes : tuple of str
        Every warning about the result.
    seed : int
    """

    posterior: xr.Dataset
    priors: dict[str, Prior]
    convergence: Convergence
    notes: tuple[str, ...]
    seed: int
    _title: str
    _x: np.ndarray
    _y: np.ndarray
    _log_curve: LogCurve
    _observation: Observation
    _sample_stats: xr.Dataset

    @classmethod
    def _fit(
        cls,
        title: str,
        x: np.ndarray,
        y: np.ndarray,
        log_curve: LogCurve,
        priors: dict[str, Prior],
        observation: Any,
        *,
        seed: int | None,
        draws: int,
    ) -> Self:
        from bayesfish._stacks import pymc
        from bayesfish.fit.plain import sample_model
        from bayesfish.fit.run import checked_seed

        if all(prior.is_fixed for prior in priors.values()):
            raise InputError("every parameter is fixed, so there is nothing to estimate.")
        fit = cls()
        fit._title, fit._x, fit._y, fit._log_curve, fit.priors = title, x, y, log_curve, priors
        fit._observation, fit.seed = Observation._resolve(observation), checked_seed(seed)
        with pymc.Model() as model:
            p = {name: _variable(pymc, name, prior) for name, prior in priors.items()}
            pymc.Potential("likelihood", pymc.math.sum(fit._log_density(p)))
        found, fit._sample_stats, fit.convergence = sample_model(model, seed=fit.seed, draws=draws)
        ones = xr.ones_like(next(iter(found.values())))
        fit.posterior = xr.Dataset(
            {n: ones * p[n] if prior.is_fixed else found[n] for n, prior in priors.items()}
        )
        fit.notes = ()
        if not fit.converged:
            fit._caution(f"{title}: {fit.convergence}")
        return fit

    def _caution(self, note: str) -> None:
        self.notes = (*self.notes, note)
        errors.warn(note)

    def _log_density(self, p: Mapping[str, Array]) -> Array:
        expected = self._log_curve(self._x, p)
        return self._observation.log_density(self._y, expected, p["sigma"], self._y.mean())

    def _draws(self) -> dict[str, np.ndarray]:
        """Each of shape (chain, draw, 1), to broadcast against the data."""
        return {str(name): x.values[..., None] for name, x in self.posterior.items()}

    def _labelled(self, values: np.ndarray, dim: str, labels: Any) -> xr.DataArray:
        coords = {"chain": self.posterior["chain"], "draw": self.posterior["draw"], dim: labels}
        return xr.DataArray(values, coords, ("chain", "draw", dim))

    def _pointwise(self, values: np.ndarray) -> xr.Dataset:
        return xr.Dataset({"observed": self._labelled(values, "pair", np.arange(len(self._y)))})

    def _log_likelihood(self) -> xr.Dataset:
        return self._pointwise(self._log_density(self._draws()))

    @property
    def converged(self) -> bool:
        """Whether the draws meet the criteria of ``convergence``."""
        return self.convergence.converged

    @cached_property
    def idata(self) -> Any:
        """The posterior, its predictions, the likelihood and the data, for ArviZ."""
        from bayesfish._stacks import inference_data

        p, pairs = self._draws(), {"pair": np.arange(len(self._y))}
        predicted = self._observation.draw(
            np.random.default_rng(self.seed),
            self._log_curve(self._x, p),
            p["sigma"],
            self._y.mean(),
        )
        return inference_data(
            {
                "posterior": self.posterior,
                "sample_stats": self._sample_stats,
                "log_likelihood": self._log_likelihood(),
                "posterior_predictive": self._pointwise(predicted),
                "observed_data": xr.Dataset({"observed": ("pair", self._y)}, pairs),
                "constant_data": xr.Dataset({"predictor": ("pair", self._x)}, pairs),
            }
        )

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Mean, sd, lower, median and upper of each quantity.

        Parameters
        ----------
        interval : float
            The probability between ``lower`` and ``upper``, with equal tails.
        """
        return _summary.table({name: x.ravel() for name, x in self._draws().items()}, interval)

    def __repr__(self) -> str:
        table = self.summary()[["median", "lower", "upper"]].map(_summary.rounded)
        heading = f"{self._title}, {len(self._y)} pairs, {self._observation.name} error"
        notes = [f"Note: {note}" for note in self.notes]
        return "\n".join([heading, str(self.convergence), table.to_string(), *notes])
