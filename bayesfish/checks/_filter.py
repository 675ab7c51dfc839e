"""A particle filter over the model's own step, run side by side for many parameter draws."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesfish.core import by_year, densities
from bayesfish.fishing import RandomWalk
from bayesfish.likelihoods.observations import Observations
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Data, Realisation, by_draw
from bayesfish.model.series_errors import SeriesErrors
from bayesfish.model.simulator import Simulator

_INSTANT = 1e-6


class Ranks(NamedTuple):
    """For each value, the probability of a smaller one given only the earlier data."""

    observations: np.ndarray
    catch: dict[int, float]
    """By year. It is empty unless F is a random walk, of which the catch is an observation."""


def forecast_ranks(
    problem: DynamicProblem,
    parameters: dict[str, np.ndarray],
    particles: int,
    rng: np.random.Generator,
) -> Ranks:
    """In each year the catch is seen first, and then the observations within that year."""
    cloud, observations = _Cloud(problem, parameters, particles, rng), problem.observations
    # A year's average is known only as that year ends.
    time = observations.year + np.where(observations.is_average, 1 - _INSTANT, observations.timing)
    # An index on 1 January is seen as the year before ends, but anything else may need its own F.
    time = time + _INSTANT / 2 * ((observations.likelihood > 0) | (time == problem.years[0]))
    ranks = np.full(len(observations), np.nan)
    end = max(int(np.ceil(time.max())), problem.last_catch_year + 1)
    for year in range(problem.years[0], min(end, problem.years[-1])):
        cloud.advance(year)
        for moment in np.unique(time[(time > year) & (time <= year + 1)]):
            now = time == moment
            ranks[now] = cloud.observe(observations.select(now, observations.names), year)
    ranks = np.minimum(ranks, 1)  # Rounding can take a sum of weights past 1.
    return Ranks(ranks, cloud.catch_ranks)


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
        self.parameters = parameters
        p = self._parameters_in(0)
        self.size, process = len(p["K"]), problem.model.process
        expected = Simulator.at_start(problem.transition, process, p, {})
        self.stock = Simulator.at_start(problem.transition, process, p, expected.random_shocks(rng))
        self.log_weight, self.log_F = np.zeros(self.size), np.zeros(self.size)
        self.errors = SeriesErrors()
        self.catch_ranks: dict[int, float] = {}
        self.catch_rng = rng.spawn(1)[0]  # Forecasting the catch leaves the filter's draws alone.

    def _parameters_in(self, row: int) -> dict[str, np.ndarray]:
        own = by_year.rows(self.parameters, slice(row, row + 2))
        p = {name: np.repeat(x, self.particles, axis=-1) for name, x in own.items()}
        if (within := by_year.named(by_year.WITHIN_YEAR)) in p:  # These have seen the indices.
            p[within] = self.rng.standard_normal(p[within].shape)
        return p

    def advance(self, year: int) -> None:
        self._resample()
        problem, stock = self.problem, self.stock.shocked(self.stock.random_shocks(self.rng))
        row, data = year - problem.years[0], by_draw(problem.data)
        self.p = self._parameters_in(row)
        stock = replace(stock, p=self.p)
        if isinstance(fishing := problem.model.fishing, RandomWalk):
            self._draw_F(fishing, stock, row, data)
        else:
            self._draw_record(stock, row, data)
        self.stock = stock.after(self.trajectory)

    def _draw_record(self, stock: Simulator, row: int, data: Data) -> None:
        """An uncertain record is drawn afresh, since its posterior has seen the observation."""
        fishing = stock.transition.fishing
        error = self.rng.standard_normal(self.size) if "record_sd" in data else None
        amount = fishing.recorded(row, error, data, stock.p)[fishing.amount_is]
        self.trajectory = year = stock.year(fishing, amount)
        self.log_weight = (
            np.zeros(self.size) if year.shortfall is None else year.shortfall_penalty()
        )

    def _draw_F(self, fishing: RandomWalk, stock: Simulator, row: int, data: Data) -> None:
        """Draw the year's F for each particle, knowing only the catches up to that year."""
        p = stock.p
        intercept, persistence, step_sd = (x[row] for x in fishing.walk(data, p))
        expected = intercept + persistence * self.log_F
        is_this_year = data["catch_row"] == row

        def by_walk_alone(rng: np.random.Generator) -> np.ndarray:
            return expected + step_sd * fishing.shocks.draw_shocks(rng, self.size)

        if not is_this_year.any():
            self.log_F, self.log_weight = by_walk_alone(self.rng), np.zeros(self.size)
            self.trajectory = stock.year(fishing, data["is_fished"][row] * np.exp(self.log_F))
            return
        catch = fishing.recorded(row, None, data, p)["catch"] + np.zeros(self.size)
        catch_sd = fishing.catch_sd(data, p)[is_this_year][0]
        if row > data["catch_row"][0]:  # Only the first catch says where the walk starts.
            taken = stock.year(fishing, np.exp(by_walk_alone(self.catch_rng))).catch[0]
            forecast = fishing.catch_prediction(taken, catch_sd, p).draw(self.catch_rng)
            self.catch_ranks[int(self.problem.years[row])] = float(np.mean(forecast < catch))
        # Propose between where the catch and the walk would put it; the weights make that exact.
        by_catch = np.log(fishing.F_for(catch, stock.year, stock.biomass, tolerance=0.05))
        step_variance = fishing.step_variance(step_sd, by_catch - expected)
        precision = (1.5 * catch_sd) ** -2.0 + 1 / step_variance
        centre = by_catch + (expected - by_catch) / step_variance / precision
        z = self.rng.standard_normal(self.size)
        self.log_F = centre + z / np.sqrt(precision)
        self.trajectory = stock.year(fishing, np.exp(self.log_F))
        of_catch = fishing.catch_prediction(self.trajectory.catch[0], catch_sd, p).log_density(
            catch
        )
        of_step = fishing.shocks.shock_log_density((self.log_F - expected) / step_sd)
        self.log_weight = of_catch + of_step - densities.normal(z)

    def observe(self, observations: Observations, year: int) -> np.ndarray:
        """Rank observations of one moment among their forecasts, and only then learn from them."""
        problem, weights, ranks = self.problem, self._weights(), []
        state = Realisation(self.p, trajectory=self.trajectory)
        for likelihood, own in problem.by_likelihood(observations):
            columns = by_draw(own.data(problem.grid.one_year(year)))
            prediction, value = problem.predict(likelihood, state, columns), columns["value"]
            forecast = self.errors.forecast(prediction, own)
            self.errors = self.errors.after(prediction, own, value)
            ranks.append(((forecast.draw(self.rng) < value) * weights.ravel()).sum(axis=-1))
            self.log_weight = self.log_weight + forecast.log_density(value).sum(axis=0)
        return np.concatenate(ranks) / len(weights)

    def _weights(self) -> np.ndarray:
        finite = np.where(np.isfinite(self.log_weight), self.log_weight, -1e300)
        return special.softmax(finite.reshape(-1, self.particles), axis=1)

    def _resample(self) -> None:
        """Systematic resampling. Every block's weights add up to 1, so one sweep serves all."""
        marks = (np.arange(self.size) + self.rng.uniform(0.001, 0.999)) / self.particles
        chosen = np.searchsorted(self._weights().cumsum(), marks)
        self.stock = self.stock.resampled(chosen)
        self.log_F, self.errors = self.log_F[chosen], self.errors.only(chosen)
