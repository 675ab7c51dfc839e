"""A model bound to one stock: its parameters, data and observations."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesfish.core.by_year import AVERAGE
from bayesfish.core.grid import Grid
from bayesfish.core.trajectory import Trajectory
from bayesfish.data import Stock
from bayesfish.effects.underreporting import likely_catch
from bayesfish.errors import InputError
from bayesfish.likelihoods import Likelihood
from bayesfish.likelihoods.indices import Indices
from bayesfish.likelihoods.observations import Observations
from bayesfish.math import Array, Parameters
from bayesfish.model import own_code, ratios
from bayesfish.model.changes import Changes
from bayesfish.model.parameters import ParameterSet
from bayesfish.model.reference import reference_of
from bayesfish.model.series_errors import SeriesErrors
from bayesfish.model.spec import Specification
from bayesfish.observation import Observed, Prediction
from bayesfish.priors import Prior, load

Data = Mapping[str, Array]
Variables = dict[str, tuple[tuple[str, ...], np.ndarray]]
"""Posterior variables by name: their dimensions, and values with the draws on the last axis."""


@dataclass
class Realisation:
    """The parameters and the history that goes with them: PyTensor variables, or many draws."""

    p: dict[str, Array]
    """Parameters by name; ``q`` and ``sigma_index`` have a row for each index."""
    log_depletion: Array = field(default_factory=lambda: np.empty((0, 1)))
    """At the start of each year, and of the year after the last."""
    fishing: Array = None
    """Each year's catch or F, whichever the step takes."""
    trajectory: Trajectory = None  # type: ignore[assignment]

    @property
    def draws(self) -> int:
        return max(x.shape[-1] for x in self.p.values())


class Problem:
    """Base of the bound models. Methods that take ``data`` serve variables and arrays alike.

    ``last_year`` is the last catch year of a retrospective peel, and ``without`` holds back whole
    series, as a jackknife does.
    """

    years: np.ndarray
    """The ``year`` coordinate of the posterior."""
    grid: Grid | None = None
    """``None`` for a method that follows no biomass through time."""

    def __init__(
        self,
        model: Specification,
        stock: Stock,
        last_year: int | None = None,
        without: Iterable[str] = (),
    ) -> None:
        self.model, self.stock, self.last_year = model, stock, last_year
        self.last_catch_year = int(stock.years[-1]) if last_year is None else last_year
        self.reference = reference_of(model.production)
        self.changes = Changes(model.effects, model.production)
        self.notes: list[str] = list(model.production.model_notes())
        # A peel's priors must not learn from the catches that it has not seen.
        catch, recorded = likely_catch(stock, model.effects, model.priors), ~np.isnan(stock.catch)
        seen = catch[recorded & (stock.years <= self.last_catch_year)]
        seen = seen if seen.any() else catch[recorded]
        stated = model.priors.merged(from_data=_priors_in_files(stock))
        self.parameters = ParameterSet(
            {name: prior.for_catch(seen) for name, prior in stated.items()},
            {"max_catch": float(np.nanmax(catch)), "mean_catch": float(seen[seen > 0].mean())},
            self.changes.averaged,
        )
        self.priors = self.parameters.priors
        first = "effort" if model.fishing.observe_effort else "index"
        self._first_is = "yield" if model.driver == "effort" else first
        self.indices = Indices(model.observation, model.min_index_sd, first_is=self._first_is)
        self.likelihoods: list[Likelihood] = [self.indices, *model.likelihoods]

        every = self._all_observations()
        self._all_index_names = _names_of(every.of_kind(0))
        ends = every.year if last_year is None else self._last_years_seen(every)
        early = every.year <= ends
        names = [
            name
            for number, name in enumerate(every.names)
            if name not in without and early[every.series == number].any()
        ]
        self.observations = every.select(early, names)
        self.index_names = _names_of(self.observations.of_kind(0))
        """The series that have a ``sigma_index``. They come first among the observations."""
        self.held_out = every.select(every.year == ends + 1, names)
        """The next year's observations of the series that are still fitted."""
        self._in_reach = every.select(every.year <= ends + 1, every.names)
        self.is_whole = len(self.observations) == len(every)

        self.latent: dict[str, tuple[int, ...]] = {}
        """Shapes of the latent series."""
        self.scores: dict[str, tuple[str, ...]] = {}
        """Dimensions of those latent series that are standard normal and count as parameters."""
        self.data: dict[str, np.ndarray] = {}
        """Every number that the model reads."""
        self._set_up()
        for likelihood, own in self.by_likelihood(self.observations):
            self.parameters.add_those_of(likelihood, likelihood.error())
            self.data |= {f"{likelihood.label}.{k}": x for k, x in self.describe(own).items()}
        self.data |= self.parameters.data | ratios.add(self.parameters, self.index_names)
        self.notes += self.parameters.unused(model.priors)
        if model.has_own_code():
            self._check_own_code(self.prior_parameters(np.random.default_rng(0), 5))

    def _all_observations(self) -> Observations:
        raise NotImplementedError

    def _last_years_seen(self, every: Observations) -> np.ndarray:
        """For each observation, the last year of its series that a peel is fitted to."""
        return np.full(len(every), self.last_catch_year)

    def _set_up(self) -> None:
        """Add the ``parameters``, the ``latent`` series and their ``data``."""
        raise NotImplementedError

    @property
    def status_year(self) -> int:
        raise NotImplementedError

    def complete(self, values: Data, data: Data) -> dict[str, Array]:
        """All parameters, from the values of the random variables."""
        raise NotImplementedError

    def state_from(self, p: dict[str, Array], values: Data, data: Data) -> Realisation:
        return Realisation(p)

    def predict(self, likelihood: Likelihood, state: Realisation, columns: Data) -> Prediction:
        """The distribution of the observations that ``describe`` gave the ``columns`` of."""
        raise NotImplementedError

    def reported(self, state: Realisation) -> Variables:
        """The quantities that the PyMC model names, in the user's units."""
        raise NotImplementedError

    def variables(self, state: Realisation, rng: np.random.Generator) -> Variables:
        """Those, and any others that a posterior holds."""
        raise NotImplementedError

    def with_chosen_reference(
        self, found: Variables, state: Realisation, seed: int, about_mode: bool = False
    ) -> Variables:
        """The ``variables``, with stochastic reference points or proxies in place, if asked for.

        ``about_mode`` says that the draws are from a normal approximation about the first.
        """
        return found

    def restore(self, variables: Data) -> Realisation:
        """The inverse of ``variables``."""
        raise NotImplementedError

    def equilibrium_yield(self, state: Realisation, series: str, effort: np.ndarray) -> np.ndarray:
        """The lasting yield in catch units, by effort and draw."""
        raise NotImplementedError

    def observed_effort(self, series: str) -> tuple[np.ndarray, np.ndarray]:
        """Each year's effort in the unit behind a series, and the yield that went with it."""
        raise NotImplementedError

    def cautions(self, state: Realisation) -> list[str]:
        """Warnings that only the posterior can show."""
        return self.model.production.posterior_cautions(self.priors, state.p)

    @property
    def has_dynamics(self) -> bool:
        return self.grid is not None

    @property
    def without_a_prior(self) -> list[str]:
        """The parameters whose flat priors leave no posterior to sample."""
        return ratios.without_a_prior(self.parameters, self.data)

    @property
    def effort_series(self) -> str | None:
        """The fitted series whose q goes with the stock's own effort."""
        if self.indices.first_is != "index":
            return self.index_names[0]
        own = (index.name for index in self.stock.indices if index.from_effort)
        return next((name for name in own if name in self.index_names), None)

    def coords(self) -> dict[str, Any]:
        return {
            "year": self.years,
            "index": np.array(self.index_names, dtype=str),
            "observation": np.arange(len(self.observations)),
        }

    def structure(self) -> Any:
        """All that shapes the PyMC graph; problems that agree on it differ only in ``data``."""
        forms = [(block.variable.name, block.variable.form) for block in self.parameters.blocks]
        steps, shapes = self.grid and self.grid.steps, {k: x.ndim for k, x in self.data.items()}
        # Where every index follows B, their number does not matter.
        follows = self.indices.follows if any(self.indices.follows) else []
        return self.model.structure(), steps, self.indices.first_is, follows, forms, shapes

    # Draws.

    def parameters_by_draw(self, values: Data, draws: int = 1) -> dict[str, np.ndarray]:
        """All parameters, from draws of the random variables."""
        zeros = np.zeros(max([draws, *(x.shape[-1] for x in values.values())]))
        return {name: x + zeros for name, x in self.complete(values, by_draw(self.data)).items()}

    def state(self, values: Data) -> Realisation:
        """From draws of the random variables."""
        return self.state_from(self.parameters_by_draw(values), values, by_draw(self.data))

    def prior_parameters(self, rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
        drawn = self.parameters.draw(rng, n)
        scores = {name: rng.standard_normal((*self.latent[name], n)) for name in self.scores}
        return self.parameters_by_draw(drawn | scores, n)

    def with_averages(self, p: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The parameters as their priors mean them: on average, where they change by year."""
        averages = {k.removeprefix(AVERAGE): x for k, x in p.items() if k.startswith(AVERAGE)}
        return {"MSY": p[self.reference.catch]} | p | averages

    def log_priors(self, state: Realisation) -> dict[str, np.ndarray]:
        return self.parameters.log_priors(self.with_averages(state.p))

    def fingerprint(self, state: Realisation) -> list[float]:
        """Numbers for one draw that change whenever a component's equations do."""
        fitted = len(self.observations)
        return [self.log_likelihood(state, self.observations).sum()] if fitted else []

    # Observations.

    def by_likelihood(self, rows: Observations) -> Iterator[tuple[Likelihood, Observations]]:
        for number in np.unique(rows.likelihood):
            yield self.likelihoods[number], rows.of_kind(number)

    def describe(self, rows: Observations) -> dict[str, np.ndarray]:
        return rows.data(self.grid)

    def columns(self, likelihood: Likelihood, data: Data) -> dict[str, Array]:
        """What ``describe`` gave for the fitted observations of one kind."""
        prefix = f"{likelihood.label}."
        return {key.removeprefix(prefix): data[key] for key in data if key.startswith(prefix)}

    def observed(self, state: Realisation, data: Data) -> list[Observed]:
        """Every observed variable of the PyMC model."""
        found = []
        if self.has_dynamics:
            found += self.model.fishing.observed(state.trajectory, data, state.p)
        for likelihood, _ in self.by_likelihood(self.observations):
            columns = self.columns(likelihood, data)
            prediction = self.predict(likelihood, state, columns)
            found.append(Observed(likelihood.label, likelihood.dim, columns["value"], prediction))
        return found

    def errors_so_far(self, state: Realisation) -> SeriesErrors:
        """What the fitted observations say of their series' errors in the years to come."""
        errors = SeriesErrors()
        for likelihood, own in self.by_likelihood(self.observations):
            prediction = self.predict(likelihood, state, by_draw(self.describe(own)))
            errors = errors.after(prediction, own, own.value)
        return errors

    def for_each_row(
        self,
        state: Realisation,
        rows: Observations,
        compute: Callable[[Prediction, np.ndarray], np.ndarray],
        given: SeriesErrors | None = None,
    ) -> np.ndarray:
        """By row and draw, ``compute(prediction, values)``; of forecasts, if errors are given."""
        parts = [np.empty((0, draws := state.draws))]
        for likelihood, own in self.by_likelihood(rows):
            prediction = self.predict(likelihood, state, by_draw(self.describe(own)))
            prediction = prediction if given is None else given.forecast(prediction, own)
            found = compute(prediction, own.value[:, None])
            parts.append(np.broadcast_to(found, (len(own), draws)))
        return np.concatenate(parts)

    def log_expected(
        self, state: Realisation, rows: Observations, given: SeriesErrors | None = None
    ) -> np.ndarray:
        return self.for_each_row(state, rows, lambda prediction, _: prediction.log_expected, given)

    def sd(self, state: Realisation, rows: Observations) -> np.ndarray:
        return self.for_each_row(state, rows, lambda prediction, _: prediction.sd)

    def log_likelihood(
        self, state: Realisation, rows: Observations, given: SeriesErrors | None = None
    ) -> np.ndarray:
        return self.for_each_row(state, rows, Prediction.log_density, given)

    def replicate(
        self,
        state: Realisation,
        rows: Observations,
        rng: np.random.Generator,
        given: SeriesErrors | None = None,
    ) -> np.ndarray:
        return self.for_each_row(state, rows, lambda prediction, _: prediction.draw(rng), given)

    def _check_own_code(self, p: Parameters) -> None:
        for likelihood, _ in self.by_likelihood(self.observations):
            if likelihood.error().has_own_code():
                own_code.check_observation(likelihood.error(), p)


def _priors_in_files(stock: Stock) -> Mapping[str, Prior]:
    try:
        return load(stock.priors).chosen() if stock.priors else {}
    except InputError as error:
        raise InputError(f"stock {stock.name!r}: {error}") from None


def _names_of(rows: Observations) -> tuple[str, ...]:
    return tuple(rows.names[number] for number in np.unique(rows.series))


def by_draw(data: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Give numbers an axis for the draws. Integer arrays are positions, and stay as they are."""
    return {key: x[..., None] if x.dtype.kind == "f" else x for key, x in data.items()}
