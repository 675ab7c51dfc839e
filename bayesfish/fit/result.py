"""``Fit``: the draws, and all that is needed to understand and repeat them."""

import copy
import html
import os
from functools import cached_property
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish import errors
from bayesfish.age_structured.dynamics import AgeStructuredDynamics
from bayesfish.core import summaries
from bayesfish.core.by_year import AVERAGE
from bayesfish.core.completion import Documented
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.fit import labelled, sampled, storage, track_record
from bayesfish.fit.groups import derived_groups
from bayesfish.model import flexible
from bayesfish.model.binding import bind
from bayesfish.model.problem import Problem, Realisation
from bayesfish.model.reference import Reference, is_proxy
from bayesfish.model.spec import Specification
from bayesfish.sampling.convergence import LAPLACE, Convergence


class Fit(Documented):
    """A model's posterior for one stock. Get one from ``Model.fit`` or ``load``.

    Attributes
    ----------
    stock : Stock
    posterior : xarray.Dataset
        The draws, in the user's units. ``F`` has no value in the year after the last catch.
    convergence : Convergence
        The verdict, its diagnostics and the sampler's attempts.
    notes : tuple of str
        Every warning about the data, the model and the result.
    seed : int
    versions : dict
        Of the software that made the draws.
    """

    _public = (
        "added_observations converged convergence idata is_approximate model notes posterior save "
        "seed stock summary track_record versions"
    )
    stock: Stock
    posterior: xr.Dataset
    convergence: Convergence
    notes: tuple[str, ...]
    seed: int
    versions: dict[str, str]
    added_observations: dict[str, dict[str, list[float]]]
    """Of observed variables from ``extend``: their values and 95% predictive intervals."""
    _sample_stats: xr.Dataset
    _sampled: xr.Dataset | None = None
    """The PyMC model's random variables. Formats 1 and 2 did not keep them."""
    _earlier_groups: dict[str, xr.Dataset] | None = None
    """As one of those formats stored them."""
    _about: dict[str, Any]
    """The model as plain values, and what a summary needs to know when its code is absent."""
    _kind_of_model: type[Specification]

    @classmethod
    def of(
        cls,
        problem: Problem,
        posterior: xr.Dataset,
        sample_stats: xr.Dataset,
        convergence: Convergence,
        seed: int,
        versions: dict[str, str],
        added_terms: list[float] | None = None,
    ) -> "Fit":
        fit = cls()
        fit.stock, fit.posterior, fit._sample_stats = problem.stock, posterior, sample_stats
        fit.convergence, fit.seed, fit.versions, fit.notes = convergence, seed, versions, ()
        fit.added_observations = {}
        vars(fit).update(model=problem.model.snapshot(), _problem=problem)
        fit._about = {
            "model": problem.model.to_dict(),
            "reference": list(problem.reference),
            "status_year": problem.status_year,
            "fingerprint": fit._fingerprint(problem),
            "added_terms": added_terms,
            "track_record": None if fit.is_approximate else track_record.figures_for(problem),
        }
        return fit

    @cached_property
    def model(self) -> Any:
        """A copy of the ``Model`` that was fitted. Changing it does not change the fit."""
        return self._kind_of_model.from_dict(self._about["model"])

    @property
    def converged(self) -> bool:
        """Whether the draws meet the criteria of ``convergence``."""
        return self.convergence.converged

    @property
    def is_approximate(self) -> bool:
        """Whether the draws are from Laplace's normal approximation, and not the posterior."""
        return self.convergence.sampler == LAPLACE

    @cached_property
    def idata(self) -> Any:
        """Every group in ArviZ's schema: a DataTree, or with ArviZ 0.23 an InferenceData.

        With the model that ``build`` gives, it also serves PyMC's posterior predictive draws.
        """
        from bayesfish.core.stacks import inference_data

        try:
            self._random_variables()
        except InputError as reason:
            errors.warn(f"PyMC cannot use these draws, which lack its random variables: {reason}")
        return inference_data(self.groups)

    @property
    def track_record(self) -> pd.DataFrame | None:
        """Ranges for MSY and status that held a full assessment's value nine times in ten.

        No table, figure or advice uses them: those all come from the draws. The columns are
        ``lower``, ``median`` and ``upper``, in the units of ``summary``, and for status the
        probability ``p_above_1``. It is ``None`` for a model or data with no record.
        """
        figures = self._about["track_record"]
        return figures and track_record.table(self.scalars(), figures)

    def about_track_record(self) -> str:
        return track_record.described(self._about["track_record"])

    @property
    def has_good_record(self) -> bool:
        return track_record.is_trusted(self._about["track_record"])

    def summary(self, *, interval: float = 0.95) -> pd.DataFrame:
        """Each quantity's posterior in the user's units; yearly ones in the last catch year.

        Parameters
        ----------
        interval : float
            The probability between ``lower`` and ``upper``, with equal tails.

        Returns
        -------
        pandas.DataFrame
            Columns mean, sd, lower, median, upper, rhat, ess_bulk and ess_tail. A constant has
            no diagnostics. Nor has a fit by Laplace's method, which adds the ``mode``.
        """
        diagnostics = pd.DataFrame(self.convergence.quantities, ["rhat", "ess_bulk", "ess_tail"])
        scalars = self.scalars()
        table = summaries.table(scalars, interval).join(diagnostics.T.astype(float))
        return table.assign(mode=[x[0] for x in scalars.values()]) if self.is_approximate else table

    def save(self, path: str | os.PathLike[str] | BinaryIO) -> None:
        """Write one NetCDF file with the draws, data, model, priors, seed and versions.

        Parameters
        ----------
        path : str, path or binary file
            An earlier fit there is replaced, once the new file is complete. No other file is.
        """
        storage.write(path, *self.stored())

    def stored(self) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
        """The groups and the record of its file."""
        if "_problem" in vars(self) and not self._problem.is_whole:
            raise InputError("a fit with observations held back cannot be saved.")
        record: dict[str, Any] = {
            "stock": self.stock.to_dict(),
            "convergence": self.convergence.to_dict(),
            "notes": list(self.notes),
            "seed": self.seed,
            "versions": self.versions,
            "added_observations": self.added_observations,
        }
        groups = self.groups
        record["reported"] = None if self._sampled is None else list(self.posterior)
        return groups, record | self._about

    @property
    def model_name(self) -> str:
        stored = self._about["model"]
        return flexible.NAME if stored.get("flexible") else stored["production"]["name"]

    @property
    def reference(self) -> Reference:
        return Reference(*self._about["reference"])

    @property
    def is_catch_only(self) -> bool:
        return "index" not in self.posterior.dims and not self._about["model"].get("likelihoods")

    def resampled(self, chosen: np.ndarray) -> "Fit":
        """With these draws in place of its own, counted along the chains laid end to end."""
        other = copy.copy(self)
        drawn = {
            name: x.values.reshape(-1, *x.shape[2:])[chosen].reshape(x.shape)
            for name, x in self.posterior.items()
        }
        other.posterior = self.posterior.copy(data=drawn)
        for cached in ("state", "groups", "idata", "_sampled", "_earlier_groups"):
            vars(other).pop(cached, None)
        other._about = self._about | {"fingerprint": other._fingerprint(self.problem)}
        return other

    @property
    def reference_kind(self) -> str:
        """Deterministic, stochastic, or the name of a proxy."""
        return self._about["model"].get("reference", "deterministic")

    @property
    def is_stochastic(self) -> bool:
        return self.reference_kind == "stochastic"

    @property
    def has_ages(self) -> bool:
        return self.model_name == AgeStructuredDynamics.name

    @property
    def status_year(self) -> int:
        return self._about["status_year"]

    @cached_property
    def _problem(self) -> Problem:
        return bind(self._kind_of_model.from_dict(self._about["model"]), self.stock)

    @cached_property
    def _has_own_code(self) -> bool:
        return self._problem.model.has_own_code()

    @property
    def problem(self) -> Problem:
        # A user's method can read a global that has changed since it was last looked at.
        if self._has_own_code and not np.allclose(
            self._fingerprint(self._problem), self._about["fingerprint"], rtol=1e-6
        ):
            raise InputError(
                "a component of your own no longer computes what it did when this fit was made. "
                "Restore its definition and any value that it reads, or fit again."
            )
        return self._problem

    def held_back(self, **what: Any) -> Problem:
        model = self.problem.model.snapshot()
        if model.extend is not None:
            from bayesfish.model.extension import require_same_terms

            model.extend = self.model.extend  # A loaded fit is given its function again there.
            require_same_terms(bind(model, self.stock), self._about["added_terms"])
        return bind(model, self.stock, **what)

    def _fingerprint(self, problem: Problem) -> list[float]:
        first = self.posterior.isel(chain=[0], draw=[0])
        numbers = problem.fingerprint(problem.restore(labelled.draws_last(first)))
        return np.nan_to_num(numbers).tolist()

    @cached_property
    def state(self) -> Realisation:
        with np.errstate(all="ignore"):  # The draws of an unconverged fit can overflow.
            return self.problem.restore(labelled.draws_last(self.posterior))

    @cached_property
    def groups(self) -> dict[str, xr.Dataset]:
        stored = self._earlier_groups or {}
        try:
            posterior = sampled.for_arviz(self.posterior, self._random_variables())
        except InputError:
            if not stored:
                raise
            return stored
        groups = derived_groups(self.problem, self.state, self.posterior.sizes["chain"], self.seed)
        # What an earlier format stored stays as it is, and only what it lacked is added.
        groups |= {
            name: group.assign(stored[name]) for name, group in groups.items() if name in stored
        }
        if self.is_approximate:
            posterior.attrs["approximate"] = "These draws are from Laplace's normal approximation."
        return {"posterior": posterior, "sample_stats": self._sample_stats} | groups

    def _random_variables(self) -> xr.Dataset:
        if self._sampled is None:
            values, chains = (
                sampled.recovered(self.problem, self.state),
                self.posterior.sizes["chain"],
            )
            self._sampled = sampled.random_variables(self.problem, values, chains)
        return self._sampled

    def scalars(self) -> dict[str, np.ndarray]:
        return labelled.scalars(self.posterior, self.status_year)

    def summary_json(self) -> dict[str, Any]:
        verdict, usual = self.convergence, Reference()
        indices = self.posterior.indexes.get("index", ())
        expected = [name for name in usual if name != usual.effort]
        expected += [f"{usual.effort}[{index}]" for index in indices]
        names = ("max_rhat", "min_ess_bulk", "min_ess_tail", "divergences", "draws")
        diagnostics = {name: getattr(verdict, name) for name in names}
        record: dict[str, Any] = {"note": self.about_track_record(), "quantities": None}
        if (ranges := self.track_record) is not None:
            record["quantities"] = {name: row.dropna().to_dict() for name, row in ranges.iterrows()}
        return {
            "format": summaries.FORMAT,
            "stock": self.stock.name,
            "model": self.model_name,
            "years": [int(self.stock.years[0]), int(self.stock.years[-1])],
            "reference_points": self.reference_kind,
            "converged": self.converged,
            "approximate": self.is_approximate,
            "diagnostics": {name: None if np.isnan(x) else x for name, x in diagnostics.items()},
            "quantities": summaries.as_json(self.summary(), expected),
            "track_record": record,
            "seed": self.seed,
            "attempts": verdict.attempts,
            "notes": [*self.notes, *([] if self.converged else [str(verdict)])],
        }

    def headline(self) -> pd.DataFrame:
        summary = self.summary()[["mode"] * self.is_approximate + ["median", "lower", "upper"]]
        long_run = (AVERAGE + name for name in ("MSY", "F_MSY", self.reference.effort))
        names = (*self.reference, self.reference.latest_B_ratio, *long_run)
        rows = [row for name in names for row in summary.index if row.split("[")[0] == name]
        return summary.loc[rows].map(summaries.rounded).rename_axis(None)

    def heading(self) -> list[str]:
        years = f"{self.stock.years[0]}–{self.stock.years[-1]}"
        kind = f" with {self.reference_kind} reference points" * (
            self.reference_kind != "deterministic"
        )
        kind += ", approximate" * self.is_approximate
        return [
            f"{self.stock.name}, {years}: {self.model_name} model{kind}, seed {self.seed}",
            str(self.convergence),
            self.about_track_record(),
            *self.about_changing_reference(),
            *self.about_ages(),
            f"Medians and 95% intervals, with status in {self.status_year}:",
        ]

    def about_ages(self) -> list[str]:
        """What biomass, F and the reference points mean, where there are ages."""
        said = ["Biomass is that of the spawners, and F is that of the most selected age."]
        if is_proxy(proxy := self.reference_kind):
            said.append(f"F_MSY is the proxy {proxy}; B_MSY and MSY are those that it would give.")
        return said * self.has_ages

    def about_changing_reference(self) -> list[str]:
        """Which reference points are meant, where they change."""
        if AVERAGE + "MSY" not in self.posterior:
            return []
        said = (
            f"MSY, F_MSY and f_opt change with productivity. These are those of "
            f"{self.status_year}, as status is; the long-run ones are called average."
        )
        return [said + " B_MSY is the same for both." * (self.model_name == flexible.NAME)]

    def __repr__(self) -> str:
        notes = [f"Note: {note}" for note in self.notes]
        return "\n".join([*self.heading(), self.headline().to_string(), *notes])

    def _repr_html_(self) -> str:
        title, *lines = map(html.escape, self.heading())
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        return (
            f"<p><b>{title}</b><br>{'<br>'.join(lines)}</p>{self.headline().to_html()}"
            f"<ul>{notes}</ul>"
        )
