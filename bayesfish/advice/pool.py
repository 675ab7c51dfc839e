"""Several fits pooled into one posterior, and a single fit seen as a pool of one."""

import html
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish import errors
from bayesfish.checks import compare
from bayesfish.core import checked, summaries
from bayesfish.core.completion import Documented
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit import Fit, labelled
from bayesfish.fit.wording import named_fits
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Variables


class Part(NamedTuple):
    """A fit, and which of its draws are in the pool."""

    fit: Fit
    rows: np.ndarray


class Ensemble(Documented):
    """Fits of one stock, pooled. Get one from ``ensemble``, and use it like a fit for advice.

    Attributes
    ----------
    fits : dict of Fit
        By name.
    weights : pandas.Series
        By name; they add up to 1.
    posterior : xarray.Dataset
        The pooled draws, as one chain, of the quantities that mean the same in every model.
    stock : Stock
        That of the fit with the most weight.
    notes : tuple of str
        Every warning of the fits that have weight.
    seed : int
        The default seed of projections.
    """

    _public = "converged fits notes posterior seed stock summary weights"

    def __init__(self, fits: dict[str, Fit], weights: np.ndarray) -> None:
        self.fits = fits
        self.weights = pd.Series(weights, pd.Index(list(fits), name="fit"), name="weight")
        leader = list(fits.values())[weights.argmax()]
        self.stock, self.seed = leader.stock, leader.seed
        self.reference, self.status_year = leader.reference, leader.status_year
        # As many draws as the weights allow without using any twice, spread over the chains.
        sizes = np.array([_size(fit) for fit in fits.values()])
        counts = np.rint(weights * (sizes[weights > 0] / weights[weights > 0]).min()).astype(int)
        self._parts = {
            name: Part(fits[name], np.arange(count) * size // count)
            for name, size, count in zip(fits, sizes, counts, strict=True)
            if count
        }
        self.posterior = self._pooled()
        used = [part.fit for part in self._parts.values()]
        self.notes = tuple(
            dict.fromkeys(
                note if all(note in fit.notes for fit in used) else f"{name}: {note}"
                for name, part in self._parts.items()
                for note in part.fit.notes
            )
        )

    def _pooled(self) -> xr.Dataset:
        wanted = [*self.reference, "K", "biomass", "depletion", "F"]
        each = [part.fit.posterior for part in self._parts.values()]
        names = [name for name in wanted if all(name in posterior for posterior in each)]
        each = list(xr.align(*(one[names] for one in each), exclude=["chain", "draw"]))
        rows = [part.rows for part in self._parts.values()]
        draws = [labelled.draws_last(posterior) for posterior in each]
        variables: Variables = {
            name: (
                tuple(map(str, each[0][name].dims[2:])),
                np.concatenate([x[name][..., i] for x, i in zip(draws, rows, strict=True)], -1),
            )
            for name in names
            if each[0][name].size
        }
        coords = {dim: each[0][dim].values for dim in ("year", "index") if dim in each[0].dims}
        return labelled.dataset(variables, coords, 1)

    @property
    def converged(self) -> bool:
        """Whether every fit that has weight has converged."""
        return all(part.fit.converged for part in self._parts.values())

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Each pooled quantity in the user's units; yearly ones in the last catch year.

        Parameters
        ----------
        interval : float
            The probability between ``lower`` and ``upper``, with equal tails.
        """
        return summaries.table(self.scalars(), interval)

    def scalars(self) -> dict[str, np.ndarray]:
        return labelled.scalars(self.posterior, self.status_year)

    def __repr__(self) -> str:
        members = ", ".join(f"{name} ({weight:.0%})" for name, weight in self.weights.items())
        table = self.summary()[["median", "lower", "upper"]].map(summaries.rounded)
        heading = f"{self.stock.name}: ensemble of {members}"
        return "\n".join([heading, table.rename_axis(None).to_string(), *cautions(self)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


Assessment: TypeAlias = Fit | Ensemble


def ensemble(
    fits: Sequence[Fit] | Mapping[str, Fit],
    *,
    weights: str | Sequence[float] | Mapping[str, float] = "equal",
) -> Ensemble:
    """Pool several fits of one stock, so that advice carries the doubt about the model too.

    Parameters
    ----------
    fits : sequence of Fit, or mapping from name to Fit
        They must end in the same year, and share their catch unit and kind of reference point.
    weights : {"equal", "predictive"}, sequence of float or mapping from name to float
        ``"predictive"`` takes the weights of ``compare``. Given weights are scaled to add up to 1.

    Examples
    --------
    >>> pool = bf.ensemble({"schaefer": first, "fox": second}, weights=[2, 1])
    >>> bf.project(pool, catch=[15, 20])
    """
    named = named_fits(fits)
    shared = {
        "last catch year": lambda fit: fit.status_year,
        "catch unit": lambda fit: fit.stock.catch_unit,
        "reference point": lambda fit: fit.reference.catch,
        "kind of reference point": lambda fit: (
            "stochastic" if fit.is_stochastic else "deterministic"
        ),
    }
    for what, read in shared.items():
        if len({read(fit) for fit in named.values()}) > 1:
            found = ", ".join(f"{name} has {read(fit)!r}" for name, fit in named.items())
            raise InputError(f"fits can be pooled only if they share their {what}: {found}.")
    pool = Ensemble(named, _weights(named, weights))
    if not _same_catches(list(named.values())):
        note = "The pooled fits have different catch series. Check that they are of one stock."
        pool.notes = (*pool.notes, note)
        errors.warn(note)
    return pool


def _same_catches(fits: list[Fit]) -> bool:
    years = min(len(fit.stock.years) for fit in fits)
    catches = np.array([fit.stock.catch[-years:] for fit in fits])
    return np.allclose(catches, catches[0], equal_nan=True)


def _weights(fits: dict[str, Fit], weights: Any) -> np.ndarray:
    if isinstance(weights, str):
        if weights not in ("equal", "predictive"):
            raise InputError(unknown_name("weights", weights, ["equal", "predictive"]))
        weights = dict.fromkeys(fits, 1.0) if weights == "equal" else _predictive_weights(fits)
    if isinstance(weights, Mapping | pd.Series):
        if set(weights.keys()) != set(fits):
            raise InputError(f"weights are needed for exactly these fits: {', '.join(fits)}.")
        weights = [weights[name] for name in fits]
    if np.shape(weights) != (len(fits),):
        raise InputError(f"{len(fits)} fits need {len(fits)} weights; got {weights!r}.")
    given = np.array([checked.amount("a weight", weight) for weight in weights])
    if not given.any():
        raise InputError("at least one weight must be above 0.")
    return given / given.sum()


def _predictive_weights(fits: dict[str, Fit]) -> pd.Series:
    comparison = compare(fits)
    if comparison["weight"].isna().any():
        reasons = " ".join(comparison.attrs.get("notes", ()))
        raise InputError(f"not every fit has a predictive weight. {reasons} Give the weights.")
    return comparison["weight"]


def _size(fit: Fit) -> int:
    return fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]


def parts(fit: Assessment) -> dict[str, Part]:
    if isinstance(fit, Ensemble):
        return fit._parts
    if not isinstance(fit, Fit):
        raise InputError(
            f"expected a fit or an ensemble, got {type(fit).__name__}. Open a saved fit with "
            "bf.load, and pool several with bf.ensemble."
        )
    return {fit.model_name: Part(fit, np.arange(_size(fit)))}


def dynamic_problems(fit: Assessment) -> list[DynamicProblem]:
    """Of those of its fits that follow a biomass through time."""
    problems = (member.problem for member, _ in parts(fit).values())
    return [problem for problem in problems if isinstance(problem, DynamicProblem)]


def cautions(fit: Assessment) -> list[str]:
    """Reasons not to take advice from this fit at face value."""
    found = []
    for name, (member, _) in parts(fit).items():
        subject = f"The fit {name!r} in this ensemble" if member is not fit else "This fit"
        if not member.converged:
            faults = "; ".join(member.convergence.faults)
            found.append(f"{subject} has NOT CONVERGED, so do not base advice on it: {faults}.")
        if member.is_catch_only:
            found.append(f"{subject} is to catch alone, so advice from it restates its priors.")
    return found


def warn_about(fit: Assessment) -> None:
    """Called straight from a public function, so that the warning points at the user's line."""
    for caution in cautions(fit):
        errors.warn(caution)
