"""Several fits pooled into one posterior, and a single fit seen as a pool of one."""

import html
import os
from functools import cached_property
from typing import Any, BinaryIO, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish import errors
from bayesfish.core import summaries
from bayesfish.core.completion import Documented
from bayesfish.errors import InputError
from bayesfish.fit import labelled, sampled, storage
from bayesfish.fit.groups import ALL_SERIES
from bayesfish.fit.result import Fit
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Variables

STRUCTURE = "structure"


class Member(NamedTuple):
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
        The pooled draws, as one chain, of the quantities that mean the same in every model. The
        coordinate ``structure`` names the fit that each draw came from.
    stock : Stock
        That of the fit with the most weight.
    notes : tuple of str
        Every warning of the fits that have weight.
    seed : int
        The default seed of projections.
    """

    _public = "converged fits idata is_approximate notes posterior save seed stock summary weights"

    def __init__(self, fits: dict[str, Fit], weights: np.ndarray) -> None:
        self.fits = fits
        self.weights = pd.Series(weights, pd.Index(list(fits), name="fit"), name="weight")
        self._leader = leader = list(fits.values())[weights.argmax()]
        self.stock, self.seed = leader.stock, leader.seed
        self.reference, self.status_year = leader.reference, leader.status_year
        # As many draws as the weights allow without using any twice, spread over the chains.
        sizes = np.array([_size(fit) for fit in fits.values()])
        counts = np.rint(weights * (sizes[weights > 0] / weights[weights > 0]).min()).astype(int)
        self._members = {
            name: Member(fits[name], np.arange(count) * size // count)
            for name, size, count in zip(fits, sizes, counts, strict=True)
            if count
        }
        self.posterior = self._pooled()
        used = [member.fit for member in self._members.values()]
        self.notes = tuple(
            dict.fromkeys(
                note if all(note in fit.notes for fit in used) else f"{name}: {note}"
                for name, member in self._members.items()
                for note in member.fit.notes
            )
        )

    def _pooled(self) -> xr.Dataset:
        wanted = [*self.reference, "K", "biomass", "depletion", "F"]
        each = [member.fit.posterior for member in self._members.values()]
        names = [name for name in wanted if all(name in posterior for posterior in each)]
        each = list(xr.align(*(one[names] for one in each), exclude=["chain", "draw"]))
        rows = [member.rows for member in self._members.values()]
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
        structure = np.repeat(list(self._members), [len(own) for own in rows])
        pooled = labelled.dataset(variables, coords, 1)
        return pooled.assign_coords({STRUCTURE: (("chain", "draw"), structure[None])})

    @cached_property
    def idata(self) -> Any:
        """The pooled posterior in ArviZ's schema, with each draw's ``structure`` as a coordinate.

        The fits' draws are interleaved in four chains, so that R-hat does not mistake the
        difference between models for poor mixing. Fits to the same observations also pool their
        posterior predictive draws. There is no log likelihood, because the weights were not
        estimated with the rest: ``compare`` scores the fits themselves.
        """
        from bayesfish.core.stacks import inference_data

        return inference_data(self._groups())

    def _groups(self) -> dict[str, xr.Dataset]:
        members, chains = self._members.values(), self._leader.posterior.sizes["chain"]
        place_in_own_fit = np.concatenate([rows / _size(fit) for fit, rows in members])
        order = np.argsort(place_in_own_fit, kind="stable")
        order = order[: len(order) // chains * chains]

        def in_chains(draws: np.ndarray) -> np.ndarray:
            return draws[order].reshape(chains, -1, *draws.shape[1:])

        pooled = self.posterior
        posterior = xr.Dataset(
            {name: (x.dims, in_chains(x.values[0])) for name, x in pooled.items()},
            {dim: pooled[dim] for dim in ("year", "index") if dim in pooled.dims},
        )
        labels = {dim: np.arange(posterior.sizes[dim]) for dim in ("chain", "draw")} | {
            STRUCTURE: (("chain", "draw"), in_chains(pooled[STRUCTURE].values[0]))
        }
        groups = {"posterior": sampled.for_arviz(posterior, xr.Dataset()).assign_coords(labels)}
        observed = [fit.problem.observations.value for fit, _ in members]
        if all(len(x) and np.array_equal(x, observed[0]) for x in observed):
            each = [
                labelled.draws_last(fit.groups["posterior_predictive"])[ALL_SERIES].T[rows]
                for fit, rows in members
            ]
            replicates = ("chain", "draw", "observation"), in_chains(np.concatenate(each))
            data = self._leader.groups["observed_data"][[ALL_SERIES]]
            groups["observed_data"] = data
            groups["posterior_predictive"] = data.assign({ALL_SERIES: replicates}).assign_coords(
                labels
            )
        return groups

    def save(self, path: str | os.PathLike[str] | BinaryIO) -> None:
        """Write one NetCDF file with the pooled draws, the weights and every fit, for ``load``.

        Parameters
        ----------
        path : str, path or binary file
            An earlier fit or ensemble there is replaced. No other file is.
        """
        groups, records = self._groups(), {}
        for number, (name, fit) in enumerate(self.fits.items()):
            own_groups, records[name] = fit.stored()
            groups |= {f"{storage.member_group(number)}/{k}": x for k, x in own_groups.items()}
        record = {"fits": records, "weights": self.weights.tolist(), "notes": list(self.notes)}
        storage.write(path, groups, record)

    def about_track_record(self) -> str:
        name = self.weights.idxmax()
        return (
            f"Of the pooled fits, {name!r} has the most weight. {self._leader.about_track_record()}"
        )

    @property
    def converged(self) -> bool:
        """Whether every fit that has weight has converged."""
        return all(member.fit.converged for member in self._members.values())

    @property
    def is_approximate(self) -> bool:
        """Whether any fit that has weight is from Laplace's method."""
        return any(member.fit.is_approximate for member in self._members.values())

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
        heading = (
            f"{self.stock.name}: ensemble of {members}" + ", approximate" * self.is_approximate
        )
        return "\n".join([heading, table.rename_axis(None).to_string(), *cautions(self)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


Assessment: TypeAlias = Fit | Ensemble


def _size(fit: Fit) -> int:
    return fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]


def members_of(fit: Assessment) -> dict[str, Member]:
    if isinstance(fit, Ensemble):
        return fit._members
    if not isinstance(fit, Fit):
        raise InputError(
            f"expected a fit or an ensemble, got {type(fit).__name__}. Open a saved fit with "
            "bf.load, and pool several with bf.ensemble."
        )
    return {fit.model_name: Member(fit, np.arange(_size(fit)))}


def dynamic_problems(fit: Assessment) -> list[DynamicProblem]:
    """Of those of its fits that follow a biomass through time."""
    problems = (member.problem for member, _ in members_of(fit).values())
    return [problem for problem in problems if isinstance(problem, DynamicProblem)]


def cautions(fit: Assessment) -> list[str]:
    """Reasons not to take advice from this fit at face value."""
    found = []
    for name, (member, _) in members_of(fit).items():
        subject = f"The fit {name!r} in this ensemble" if member is not fit else "This fit"
        if not member.converged:
            faults = "; ".join(member.convergence.faults)
            found.append(f"{subject} has NOT CONVERGED, so do not base advice on it: {faults}.")
        if member.is_catch_only:
            found.append(f"{subject} is catch-only, so advice from it restates its priors.")
    return found


def warn_about(fit: Assessment) -> None:
    """Called straight from a public function, so that the warning points at the user's line."""
    for caution in cautions(fit):
        errors.warn(caution)
