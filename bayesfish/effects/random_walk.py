"""A parameter that wanders."""

from collections.abc import Sequence
from typing import Any

from bayesfish.core import by_year
from bayesfish.effects.base import Data, Yearly, stored_prior
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.process import AR1


class RandomWalk(Yearly):
    """The log of the parameter is a random walk, or an AR(1) series that reverts to its mean.

    Its size is reported as in ``MSY_sigma``, and its yearly autocorrelation as in ``MSY_rho``.

    Parameters
    ----------
    parameter : str
    index : str or sequence of str, optional
        Whose ``q`` or ``sigma_index`` is meant, where there are several indices.
    mean_reverting : bool
    sigma : float or prior, optional
        The log-SD of a year's step, by default half-normal with a scale of 0.15; or of the
        mean-reverting series about its mean, with a scale of 0.4.
    rho : float or prior, optional
        The yearly autocorrelation of a mean-reverting series, by default Beta(8, 2).

    Examples
    --------
    >>> bf.Model(effects=[RandomWalk("MSY", mean_reverting=True)])
    """

    rho: Any = None

    def __init__(
        self,
        parameter: str,
        *,
        index: str | Sequence[str] | None = None,
        mean_reverting: bool = False,
        sigma: Any = None,
        rho: Any = None,
    ) -> None:
        self._set_target(parameter, index)
        self.mean_reverting = bool(mean_reverting)
        self.sigma = None if sigma is None else stored_prior("sigma", sigma)
        if rho is not None:
            if not mean_reverting:
                raise InputError("rho is for a series that reverts, so give mean_reverting=True.")
            self.rho = stored_prior("rho", rho, highest=1.0)

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        usual = {"distribution": "HalfNormal", "sigma": 0.4 if self.mean_reverting else 0.15}
        found = {f"{self.label}_sigma": self.sigma or usual}
        if self.mean_reverting:
            usual = {"distribution": "Beta", "alpha": 8, "beta": 2}
            found[f"{self.label}_rho"] = usual if self.rho is None else self.rho
        return found

    @property
    def scores(self) -> str:
        return by_year.named(f"{self.label}_score")

    def log_factor(self, p: Parameters, data: Data) -> Array:
        sigma, scores = p[f"{self.label}_sigma"], p[self.scores]
        if not self.mean_reverting:
            return sigma * scores.cumsum(axis=0)
        return AR1().deviations_from(
            scores, {"sigma_process": sigma, "rho": p[f"{self.label}_rho"]}
        )
