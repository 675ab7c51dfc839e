"""From the sampler's coordinates to the values of the model's random variables."""

import numpy as np

from bayesfish import math as xp
from bayesfish.core.bounds import bounded, unbounded
from bayesfish.math import Array
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Problem, by_draw
from bayesfish.observation import AR1
from bayesfish.priors.variable import Variable
from bayesfish.sampling.coordinates import anchors
from bayesfish.sampling.coordinates.anchors import Data
from bayesfish.sampling.coordinates.minimum_size import MinimumSize
from bayesfish.sampling.coordinates.plain_paths import has_many_states, paths_under_the_catch
from bayesfish.sampling.coordinates.smoother import Smoother
from bayesfish.sampling.coordinates.warm_start import WarmStart

_STARTING_SD = 0.7
"""Of the log of a parameter with no prior."""


class Coordinates:
    """One coordinate for each value, under the random variable's name.

    A parameter is unbounded by the log or the logit. A q with a flat prior is measured by the
    depletion that it implies, which frees it from K. Latent paths are a smoother's scores, unless
    the dynamics have many states.
    """

    def __init__(self, problem: Problem, warm: WarmStart | None = None) -> None:
        self.problem, self.warm = problem, warm
        blocks = problem.parameters.free
        self.flat_q = [block for block in problem.parameters.flat if block.parameter == "q"]
        of_flat_q = [block.variable for block in self.flat_q]
        self.variables = [block.variable for block in blocks if block.variable not in of_flat_q]
        self.shapes = {b.variable.name: b.variable.shape for b in blocks} | problem.latent
        self.data = dict(problem.data)
        self.minimum: MinimumSize | None = None
        self.smoother: Smoother | None = None
        if isinstance(problem, DynamicProblem):
            has_paths = "log_F" in problem.latent or problem.model.process
            if has_paths and not has_many_states(problem):
                self.smoother = Smoother(problem)
                self.data |= anchors.data(problem) | self.smoother.data
            self.data |= self._level_data(problem) if self.flat_q else {}
            if warm and self.smoother:
                self.data |= warm.usual_path(problem.years)
        self.is_centred = bool(warm and self.smoother)
        """A smoother is placed once. A minimum size can turn up, or be outgrown, at any time."""

    def _level_data(self, problem: DynamicProblem) -> dict[str, np.ndarray]:
        rows = problem.observations.of_kind(0)
        counts = np.bincount(rows.series)
        found = {
            "index_level": problem.index_levels(),
            "index_bounds": np.append(0, counts.cumsum()),
            "index_variance": np.bincount(rows.series, rows.se**2) / counts,
            # The q that drives the dynamics cannot be measured from them.
            "index_centring": (np.arange(len(counts)) >= problem.by_effort) / counts,
        }
        return found | {f"{b.variable.name}_series": np.asarray(b.series) for b in self.flat_q}

    def values(self, u: Data, data: Data) -> tuple[dict[str, Array], Array]:
        """The random variables' values and the log Jacobian, as variables or as draws."""
        problem, values, slopes = self.problem, dict(u), []
        size = self.minimum.size if self.minimum else None
        for variable in sorted(self.variables, key=lambda variable: variable is size):
            x = u[variable.name]
            if self.minimum and variable is size:
                x, slope = self.minimum.unbounded_size(u, values, data)
                slopes.append(slope)
            values[variable.name], slope = from_line(variable, x, data)
            slopes.append(slope.sum(axis=0) if variable.shape else slope)
        if not self.flat_q and not self.smoother:
            return values, sum(slopes)
        p = problem.complete(values, data)
        if self.flat_q:
            slopes += self._place_q(u, values, p, data)
        if self.smoother:
            paths, slope = self.smoother.values(u, p, data)
            return values | paths, sum(slopes, slope)
        self._centre_q(values, p, data)
        return values, sum(slopes)

    def _place_q(
        self, u: Data, values: dict[str, Array], p: dict[str, Array], data: Data
    ) -> list[Array]:
        spread = xp.zeros_like(p["sigma_index"]) + 1
        if not self.smoother:
            # A centred level is sampled in standard errors, or a short series would make a funnel.
            known = data["index_variance"] + self.problem.model.min_index_sd**2
            variance = (known + p["sigma_index"] ** 2) * data["index_centring"]
            if isinstance(self.problem.indices.error(), AR1):
                # A lasting error averages out only over many years.
                years_for_one = (1 + p["rho_index"]) / (1 - p["rho_index"] + 1e-9)
                share = years_for_one * data["index_centring"]
                variance = variance + p["sigma_index_ar"] ** 2 * share / (1 + share)
            spread = xp.sqrt(xp.where(data["index_centring"] > 0, variance, 1.0))
        slopes = []
        for name in (block.variable.name for block in self.flat_q):
            own = data[f"{name}_series"]
            values[name] = u[name] * spread[own] + data["index_level"][own] - xp.log(p["K"])
            slopes.append(xp.log(spread[own]).sum(axis=0))
        p["q"] = self.problem.parameters.value("q", values, data)
        return slopes

    def _centre_q(self, values: dict[str, Array], p: dict[str, Array], data: Data) -> None:
        """With no smoother, measure each level from its series' mean log depletion."""
        problem = self.problem
        assert isinstance(problem, DynamicProblem)
        trajectory = problem.state_from(p, values, data).trajectory
        at = problem.at(trajectory, problem.columns(problem.indices, data))
        mean = (
            xp.sums_between(problem.indices.log_followed(at, p), data["index_bounds"])
            * data["index_centring"]
        )
        for name in (block.variable.name for block in self.flat_q):
            values[name] = values[name] - mean[data[f"{name}_series"]]

    def draws(self, u: Data) -> dict[str, np.ndarray]:
        return self.values(u, by_draw(self.data))[0]

    def starting_points(self, rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
        drawn, data = self.problem.parameters.draw(rng, n), by_draw(self.data)
        known = self.warm.values(self.problem, rng, n) if self.warm else {}
        drawn |= known
        for x in (x for x in self.variables if not x.form.is_proper and x.name not in known):
            drawn[x.name] = drawn[x.name] + rng.normal(0, _STARTING_SD, (*x.shape, n))
        u = {x.name: to_line(x, drawn[x.name], data) for x in self.variables}
        for name, shape in self.problem.latent.items():
            is_smoothed = self.smoother and name in self.smoother.variables
            u[name] = rng.standard_normal((*shape, n)) * (0.3 if is_smoothed else 1)
        if isinstance(self.problem, DynamicProblem) and has_many_states(self.problem):
            u |= paths_under_the_catch(self.problem, u | drawn, rng)
        for _, variable, series in self.flat_q:
            depleted = rng.uniform(0, 1.5, n) if self.smoother else np.zeros(n)
            if self.smoother and variable.name in known:
                log_K = np.log(self.problem.complete(u | drawn, data)["K"])
                depleted = known[variable.name] - data["index_level"][series] + log_K
            u[variable.name] = depleted + np.zeros((*variable.shape, 1))
        return u

    def with_ridge(self, u: dict[str, np.ndarray], rng: np.random.Generator) -> tuple[Data, Array]:
        """Some starting points moved to any ridge, and what to add to each one's log density."""
        if self.warm or not (minimum := MinimumSize.of(self.problem, u)):
            return u, 0.0
        size, log_room = minimum.starts(
            rng, u[minimum.size.name], self.draws(u), by_draw(self.data)
        )
        return u | {minimum.size.name: size}, log_room

    def recentre(self, u: Data) -> dict[str, np.ndarray]:
        """Suit the coordinates to these draws; give those that then change."""
        if not self.smoother:
            return self._measured_from_minimum(u)
        values, self.is_centred = self.draws(u), True
        state = self.problem.state(values)
        self.data |= anchors.usual_path(self.problem, state)
        self.data |= self.smoother.suited_to(values, state.p, by_draw(self.data))
        return self.smoother.scores(values, state.p, by_draw(self.data))

    def _measured_from_minimum(self, u: Data) -> dict[str, np.ndarray]:
        if not MinimumSize.of(self.problem, u):
            return {}
        values, data = self.draws(u), by_draw(self.data)
        if old := self.minimum:
            if not old.is_outgrown(u, values, data):
                return {}
            u = {**u, old.size.name: old.unbounded_size(u, values, data)[0]}
        if not (minimum := MinimumSize.of(self.problem, u)) or not minimum.suits(u, values, data):
            return {}
        self.minimum, self.data = minimum, self.data | minimum.data
        return {minimum.size.name: minimum.score(u, values, by_draw(self.data))}


def from_line(variable: Variable, x: Array, data: Data) -> tuple[Array, Array]:
    """The random variable's value at an unbounded coordinate, and the log Jacobian."""
    if not variable.form.is_proper:
        return variable.level(data) + x, xp.zeros_like(x)
    if not variable.form.has_lower:  # A normal, which is sampled in its own SDs.
        sigma = variable.number("sigma", data)
        return variable.number("mu", data) + sigma * x, xp.log(sigma) + xp.zeros_like(x)
    return bounded(x, variable.number("lower", data), variable.number("upper", data))


def to_line(variable: Variable, value: np.ndarray, data: Data) -> np.ndarray:
    if not variable.form.is_proper:
        return value - variable.level(data)
    if not variable.form.has_lower:
        return (value - variable.number("mu", data)) / variable.number("sigma", data)
    return unbounded(value, variable.number("lower", data), variable.number("upper", data))
