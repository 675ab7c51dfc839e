"""What the small curve fits share: a PyMC model of y against x, and its result."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish import errors
from bayesfish.core import summaries
from bayesfish.errors import InputError
from bayesfish.math import Array
from bayesfish.observation import AR1, Observation
from bayesfish.priors import Prior
from bayesfish.priors.variable import Variable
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


def _declared(name: str, prior: Prior) -> Array:
    """The parameter, in the open PyMC model."""
    from bayesfish.core.stacks import pymc

    if prior.is_fixed:
        return prior.parameters[0]
    variable = Variable(name, prior)
    value = variable.parameter({variable.name: variable.declare(variable.data)}, variable.data)
    return value if variable.name == name else pymc.Deterministic(name, value)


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
    x: np.ndarray
    y: np.ndarray
    log_curve: LogCurve
    _observation: Observation
    _sample_stats: xr.Dataset

    @classmethod
    def fitted(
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
        from bayesfish.core.stacks import pymc
        from bayesfish.core.tensors import without_c_compiler
        from bayesfish.fit.plain import sample_model
        from bayesfish.fit.run import checked_seed

        if all(prior.is_fixed for prior in priors.values()):
            raise InputError("every parameter is fixed, so there is nothing to estimate.")
        fit = cls()
        fit._title, fit.x, fit.y, fit.log_curve, fit.priors = title, x, y, log_curve, priors
        fit._observation, fit.seed = Observation.resolve(observation), checked_seed(seed)
        if isinstance(fit._observation, AR1):
            raise InputError("ar1 errors need a series in time, and these are pairs in no order.")
        if fit._observation.parameters:
            raise InputError("a curve cannot estimate an observation error's own parameters.")
        with without_c_compiler(), pymc.Model() as model:
            p = {name: _declared(name, prior) for name, prior in priors.items()}
            pymc.Potential("likelihood", pymc.math.sum(fit._log_density(p)))
        found, fit._sample_stats, fit.convergence = sample_model(
            model, has_own_code=fit._observation.has_own_code(), seed=fit.seed, draws=draws
        )
        ones = xr.ones_like(next(iter(found.values())))
        fit.posterior = xr.Dataset(
            {n: ones * p[n] if prior.is_fixed else found[n] for n, prior in priors.items()}
        )
        fit.notes = ()
        if not fit.converged:
            fit.caution(f"{title}: {fit.convergence}")
        return fit

    def caution(self, note: str) -> None:
        self.notes = (*self.notes, note)
        errors.warn(note)

    def _log_density(self, p: Mapping[str, Array]) -> Array:
        expected = self.log_curve(self.x, p)
        return self._observation.log_density(self.y, expected, p["sigma"], self.y.mean())

    def parameter_draws(self) -> dict[str, np.ndarray]:
        """Each of shape (chain, draw, 1), to broadcast against the data."""
        return {str(name): x.values[..., None] for name, x in self.posterior.items()}

    def labelled(self, values: np.ndarray, dim: str, labels: Any) -> xr.DataArray:
        coords = {"chain": self.posterior["chain"], "draw": self.posterior["draw"], dim: labels}
        return xr.DataArray(values, coords, ("chain", "draw", dim))

    def _pointwise(self, values: np.ndarray) -> xr.Dataset:
        return xr.Dataset({"observed": self.labelled(values, "pair", np.arange(len(self.y)))})

    def log_likelihood(self) -> xr.Dataset:
        return self._pointwise(self._log_density(self.parameter_draws()))

    @property
    def converged(self) -> bool:
        """Whether the draws meet the criteria of ``convergence``."""
        return self.convergence.converged

    @cached_property
    def idata(self) -> Any:
        """The posterior, its predictions, the likelihood and the data, for ArviZ."""
        from bayesfish.core.stacks import inference_data

        p, pairs = self.parameter_draws(), {"pair": np.arange(len(self.y))}
        predicted = self._observation.draw(
            np.random.default_rng(self.seed),
            self.log_curve(self.x, p),
            p["sigma"],
            self.y.mean(),
        )
        return inference_data(
            {
                "posterior": self.posterior,
                "sample_stats": self._sample_stats,
                "log_likelihood": self.log_likelihood(),
                "posterior_predictive": self._pointwise(predicted),
                "observed_data": xr.Dataset({"observed": ("pair", self.y)}, pairs),
                "constant_data": xr.Dataset({"predictor": ("pair", self.x)}, pairs),
            }
        )

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Mean, sd, lower, median and upper of each quantity.

        Parameters
        ----------
        interval : float
            The probability between ``lower`` and ``upper``, with equal tails.
        """
        return summaries.table(
            {name: x.ravel() for name, x in self.parameter_draws().items()}, interval
        )

    def __repr__(self) -> str:
        table = self.summary()[["median", "lower", "upper"]].map(summaries.rounded)
        heading = f"{self._title}, {len(self.y)} pairs, {self._observation.name} error"
        notes = [f"Note: {note}" for note in self.notes]
        return "\n".join([heading, str(self.convergence), table.to_string(), *notes])
