"""A model bound to one stock: everything about the posterior that needs no PyMC."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesfish.data import Stock
from bayesfish.errors import InputError, unknown_name
from bayesfish.math import Array
from bayesfish.model.observations import Observations, total_sd
from bayesfish.model.space import Space
from bayesfish.priors import Prior, load
from bayesfish.priors.sets import of_own_parameter

if TYPE_CHECKING:
    from bayesfish.model.spec import Model

Variables = dict[str, tuple[tuple[str, ...], np.ndarray]]
"""Posterior variables by name: their dimensions, and values with the draws on the last axis."""


class Reference(NamedTuple):
    """Names of the posterior variables that status and advice are measured against."""

    catch: str = "MSY"
    biomass: str = "B_MSY"
    F: str = "F_MSY"
    effort: str = "f_opt"
    B_ratio: str = "B_over_B_MSY"
    F_ratio: str = "F_over_F_MSY"


_PROXIES = Reference("Y_0.1", "B_0.1", "F_0.1", "f_0.1", "B_over_B_0.1", "F_over_F_0.1")


@dataclass
class State:
    """Draws of everything that is unknown, with the draws on the last axis."""

    p: dict[str, np.ndarray]
    """Parameters by name; ``q`` and ``sigma_index`` have a row for each series."""
    log_depletion: np.ndarray = field(default_factory=lambda: np.empty((0, 1)))
    """At the start of each year, and of the year after the last."""
    forcing: np.ndarray = field(default_factory=lambda: np.empty((0, 1)))
    """The catch or effort that drives each year; one column where it is known exactly."""


class Problem:
    """Base of the bound models.

    ``last_year`` and ``without`` hold back later observations or whole series, as a retrospective
    peel or a jackknife does.
    """

    years: np.ndarray
    """The ``year`` coordinate of the posterior."""

    def __init__(
        self,
        model: "Model",
        stock: Stock,
        last_year: int | None = None,
        without: Iterable[str] = (),
    ) -> None:
        self.model, self.stock, self.last_year = model, stock, last_year
        self.reference = Reference() if model.production._has_optimum else _PROXIES
        self.notes: list[str] = list(model.production._notes())
        self.priors: dict[str, Prior] = {}
        """The priors in use, by reported name."""
        self.space = Space(float(stock.catch.max()))
        self.available = model.priors._merged(from_data=self._priors_from_data())

        every = self._all_observations()
        self._series_names = every.names
        early = every.year <= (every.year.max(initial=0) if last_year is None else last_year)
        names = [
            name
            for number, name in enumerate(every.names)
            if name not in without and early[every.series == number].any()
        ]
        self.observations = every.select(early, names)
        self.held_out = every.select(~early, names)
        """Later observations of the series that are still fitted."""
        self.is_whole = len(self.observations) == len(every)

        self.free: dict[str, tuple[int, ...]] = {}
        """Shapes of the sampled variables."""
        self.data = self.observations.error_data(model.min_index_sd) if names else {}
        self._set_up()
        self.data |= self.space.data
        self.free = {block.raw_name: block.shape for block in self.space.free} | self.free
        self._note_unused_priors()

    def _all_observations(self) -> Observations:
        raise NotImplementedError

    def _set_up(self) -> None:
        """Add the parameters to ``space``, and whatever else is needed to ``data`` and ``free``."""
        raise NotImplementedError

    def declare(self, data: Mapping[str, Array], raw: Mapping[str, Array]) -> tuple[Array, Array]:
        """Add this kind's terms to the open PyMC model; give log expected values and their SD."""
        raise NotImplementedError

    def state(self, raw: Mapping[str, np.ndarray]) -> State:
        """From draws of the sampled variables."""
        raise NotImplementedError

    def variables(self, state: State, rng: np.random.Generator) -> Variables:
        """The quantities to report, in the user's units."""
        raise NotImplementedError

    def restore(self, variables: Mapping[str, np.ndarray]) -> State:
        """The inverse of ``variables``."""
        raise NotImplementedError

    def log_expected(self, state: State, observations: Observations) -> np.ndarray:
        raise NotImplementedError

    @property
    def status_year(self) -> int:
        raise NotImplementedError

    def coords(self) -> dict[str, Any]:
        observations = self.observations
        return {
            "year": self.years,
            "index": np.array(observations.names, dtype=str),
            "observation": np.arange(len(observations)),
        }

    def cautions(self, state: State) -> list[str]:
        """Warnings that only the posterior can show."""
        return []

    def fingerprint(self, state: State) -> list[float]:
        """Numbers for one draw that change whenever a component's equations do."""
        fitted = len(self.observations)
        return [self.log_likelihood(state, self.observations).sum()] if fitted else []

    def starting_points(self, rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
        return self.space.draw(rng, n)

    def recentre(self, raw: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Suit the sampler's coordinates to these draws; give those variables that then change."""
        return {}

    def prior_state(self, rng: np.random.Generator, n: int) -> State:
        """Draws from the priors on the parameters, run through the model."""
        return self.state(self.space.draw(rng, n))

    def log_priors(self, state: State) -> dict[str, np.ndarray]:
        return self.space.log_priors({"MSY": state.p[self.reference.catch]} | state.p)

    def sd(self, state: State, observations: Observations) -> np.ndarray:
        data = by_draw(observations.error_data(self.model.min_index_sd))
        return total_sd(state.p["sigma_index"], data)

    def log_likelihood(self, state: State, observations: Observations) -> np.ndarray:
        terms = self._error_terms(state, observations)
        return self.model.observation.log_density(observations.value[:, None], *terms)

    def replicate(
        self, state: State, observations: Observations, rng: np.random.Generator
    ) -> np.ndarray:
        return self.model.observation.draw(rng, *self._error_terms(state, observations))

    def _error_terms(self, state: State, observations: Observations) -> tuple[np.ndarray, ...]:
        expected = self.log_expected(state, observations)
        return expected, self.sd(state, observations), observations.typical[:, None]

    def structure(self) -> Any:
        """All that shapes the density's graph; problems that agree on it share compiled code."""
        forms = [(block.name, block.form) for block in self.space.blocks]
        return type(self).__name__, self.model._structure(), forms

    def _priors_from_data(self) -> Mapping[str, Prior]:
        try:
            return load(self.stock.priors)._chosen() if self.stock.priors else {}
        except InputError as error:
            raise InputError(f"stock {self.stock.name!r}: {error}") from None

    def use(self, name: str, default: Any = None, *, above: float | None = None) -> None:
        if name not in self.available and default is None:
            raise InputError(f"this model needs a prior on {name}, and the priors give none.")
        try:
            prior = self.available.get(name) or of_own_parameter(Prior.parse(default))
            self.priors[name] = prior if above is None else prior._within(above, np.inf)
        except InputError as error:
            raise InputError(f"prior on {name}: {error}") from None
        self.space.add(name, self.priors[name])

    def _use_by_series(
        self, name: str, shared: Sequence[Sequence[str]], forced: Mapping[str, Prior]
    ) -> np.ndarray:
        """Add a parameter of every series, and give each series' first companion."""
        names = self.observations.names
        own = {
            key[len(name) + 1 : -1]: prior
            for key, prior in self.available.items()
            if key.startswith(f"{name}[")
        }
        for series in [*own, *(series for group in shared for series in group)]:
            if series not in self._series_names:
                raise InputError(f"{name}: {unknown_name('index', series, self._series_names)}")
        for series in set(own) & set(forced):
            raise InputError(f"{series!r} is absolute biomass, so its q is 1 and takes no prior.")
        own |= forced
        leader, priors = np.arange(len(names)), []
        for number, series in enumerate(names):
            group = next((group for group in shared if series in group), [series])
            leader[number] = min(names.index(other) for other in group if other in names)
            stated = {own[other] for other in group if other in own}
            if len(stated) > 1:
                raise InputError(f"{', '.join(group)} share {name} but differ in its prior.")
            priors.append(stated.pop() if stated else self.available[name])
            self.priors[f"{name}[{series}]"] = priors[-1]
        self.space.add_by_series(name, priors, leader)
        return leader

    def _note_unused_priors(self) -> None:
        used = {key.partition("[")[0] for key in self.priors}
        stated = {key: key.partition("[")[0] for key in self.model.priors._own()}
        # A resilience class is chosen for its one prior, so that too must not go unnoticed.
        stated |= {key: key for key in self.model.priors._chosen() if key == "F_MSY"}
        if unused := [key for key, base in stated.items() if base not in used]:
            self.notes.append(
                f"The prior on {', '.join(unused)} is not used: this model does not estimate it."
            )


def draws_in(raw: Mapping[str, np.ndarray]) -> int:
    return max((x.shape[-1] for x in raw.values()), default=1)


def by_draw(data: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Give numbers an axis for the draws. Integer arrays are positions, and stay as they are."""
    return {key: x[..., None] if x.dtype.kind == "f" else x for key, x in data.items()}
