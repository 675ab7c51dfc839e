"""A particle filter over the model's own step, run side by side for many parameter draws."""

import numpy as np
from scipy import special

from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.dynamics import shortfall_penalty
from bayesfish.model.observations import Observations
from bayesfish.model.problem import State, by_draw


def forecast_ranks(
    problem: DynamicProblem,
    parameters: dict[str, np.ndarray],
    particles: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """For each observation, the probability of a smaller one given only the earlier ones."""
    cloud, observations = _Cloud(problem, parameters, particles, rng), problem.observations
    # A year's average is known only as that year ends.
    time = observations.year + np.where(observations.is_average, 1 - 1e-6, observations.timing)
    ranks = np.full(len(observations), np.nan)

    def at(moment: float) -> Observations:
        return observations.select(time == moment, observations.names)

    start = problem.years[0]
    if (time == start).any():
        ranks[time == start] = cloud.observe(at(start), cloud.expected_at_start(at(start)))
    for year in range(start, int(np.ceil(time.max()))):
        cloud.advance(year)
        for moment in np.unique(time[(time > year) & (time <= year + 1)]):
            ranks[time == moment] = cloud.observe(at(moment), cloud.expected(at(moment), year))
    return np.minimum(ranks, 1)  # Rounding can take a sum of weights past 1.


class _Cloud:
    """Each parameter draw has its own block of particles along the last axis."""

    def __init__(
        self,
        problem: DynamicProblem,
        parameters: dict[str, np.ndarray],
        particles: int,
        rng: np.random.Generator,
    ) -> None:
        self.problem, self.rng, self.particles = problem, rng, particles
        self.p = {name: np.repeat(x, particles, axis=-1) for name, x in parameters.items()}
        self.size = len(self.p["K"])
        self.log_weight, self.deviation = np.zeros(self.size), np.zeros(self.size)
        if process := problem.model.process:
            self.deviation = process.draw_shocks(rng, self.size) * self.p["sigma_process"]
        first = np.log(self.p["initial_depletion"]) + self.deviation
        self.history = np.tile(first, (problem.dynamics.lags[0], 1))

    def advance(self, year: int) -> None:
        problem, dynamics, p = self.problem, self.problem.dynamics, self.p
        self._resample()
        if process := problem.model.process:
            shocks = process.draw_shocks(self.rng, self.size)
            self.deviation = process.next_deviation(self.deviation, shocks, p)
        # An uncertain catch or effort is drawn afresh: its posterior has seen the observation.
        median, log_sd = (x[year - problem.years[0]] for x in problem.forcing)
        error = log_sd * self.rng.standard_normal(self.size) if log_sd else np.zeros(self.size)
        self.driving = median * np.exp(error)[None]
        pressure = dynamics.pressure(self.driving, p)
        ends = dynamics.through_year([self.history[-k] for k in dynamics.lags], pressure[0], p)
        self.path = dynamics._one_year(self.history[-1], ends, self.deviation)
        self.history = np.concatenate([self.history[1:], self.path.fine[-1:]])
        self.log_weight = shortfall_penalty(dynamics.shortfall(self.path, pressure, p))

    def expected_at_start(self, observations: Observations) -> np.ndarray:
        driving = np.ones((1, 1))  # No yield is observed at an instant.
        return self._expectation(observations, self.history[-1], driving)

    def expected(self, observations: Observations, year: int) -> np.ndarray:
        positions = observations.position_data(np.array([year]), self.problem.model.steps)
        log_depletion = self.problem.observed_depletion(self.path, by_draw(positions))
        return self._expectation(observations, log_depletion, self.driving)

    def _expectation(
        self, observations: Observations, log_depletion: np.ndarray, driving: np.ndarray
    ) -> np.ndarray:
        data = {
            "series": observations.series,
            "effort_row": np.zeros(len(observations), dtype=int),
            "is_yield": observations.is_yield[:, None],
        }
        return self.problem.expectation(self.p, log_depletion, driving, data)

    def observe(self, observations: Observations, log_expected: np.ndarray) -> np.ndarray:
        """Rank observations of one moment among their forecasts, and only then learn from them."""
        error, value = self.problem.model.observation, observations.value[:, None]
        sd = self.problem.sd(State(self.p), observations)
        terms = log_expected, sd, observations.typical[:, None]
        weights = self._weights()
        ranks = ((error.draw(self.rng, *terms) < value) * weights.ravel()).sum(axis=-1)
        self.log_weight = self.log_weight + error.log_density(value, *terms).sum(axis=0)
        return ranks / len(weights)

    def _weights(self) -> np.ndarray:
        finite = np.where(np.isfinite(self.log_weight), self.log_weight, -1e300)
        return special.softmax(finite.reshape(-1, self.particles), axis=1)

    def _resample(self) -> None:
        """Systematic resampling. Every block's weights add up to 1, so one sweep serves all."""
        marks = (np.arange(self.size) + self.rng.uniform(0.001, 0.999)) / self.particles
        chosen = np.searchsorted(self._weights().cumsum(), marks)
        self.history, self.deviation = self.history[:, chosen], self.deviation[chosen]
