"""One fit's draws, carried forward a year at a time by that fit's own step."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bayesfish.core import by_year
from bayesfish.core.trajectory import Trajectory
from bayesfish.dynamics import States
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Member
from bayesfish.likelihoods.indices import EXPONENT
from bayesfish.model.conditions import carried_on
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.simulator import Simulator, chosen, in_year


class ProjectedMember(NamedTuple):
    """One fit's share of the draws."""

    problem: DynamicProblem
    stock: Simulator
    shocks: list[States]
    """For each year still to come."""
    fitted_deviations: list[States]
    """For those of the years to come that the fit has run through, to reach a late index."""
    fitted_F: np.ndarray

    @classmethod
    def of(
        cls, member: Member, years: int, conditions: Any, rng: np.random.Generator | None
    ) -> "ProjectedMember":
        problem, state, rows = member.fit.problem, member.fit.state, member.rows
        assert isinstance(problem, DynamicProblem)
        process, past, last = problem.model.process, state.trajectory, problem.status_row
        # The posterior has the reference points that were asked for, which may be stochastic.
        p = state.p | {name: draws_of(member.fit, name) for name in member.fit.reference.points}
        if member.fit.is_approximate:
            # The normal approximation's upper tail of a log SD is far too long to simulate from.
            sds = (name for name in p if name in ("sigma_process", "sigma_F"))
            p |= {name: np.full_like(p[name], np.median(p[name])) for name in sds}
        p = carried_on(problem, chosen(p, rows), years, conditions, rng)
        stock = Simulator.within(problem.transition, process, p, past, last).resampled(rows)
        shocks = [stock.random_shocks(rng) if rng else {} for _ in range(years)]
        later_rows = range(last + 1, problem.grid.length)
        deviations = [chosen(in_year(dict(past.deviations), row), rows) for row in later_rows]
        return cls(problem, stock, shocks, deviations, past.F[last + 1 :, rows])

    def only(self, draws: np.ndarray) -> "ProjectedMember":
        return self._replace(
            stock=self.stock.only(draws),
            shocks=[chosen(year, draws) for year in self.shocks],
            fitted_deviations=[chosen(year, draws) for year in self.fitted_deviations],
            fitted_F=self.fitted_F[:, draws],
        )

    def position_of(self, series: str | None) -> int:
        """Of the index whose unit of effort is meant."""
        names = list(self.problem.index_names)
        if not names:
            raise InputError("a catch-only fit has no catchability, and so no effort.")
        series = self.problem.effort_series if series is None else series
        if series is None and len(names) > 1:
            raise InputError(f"name the series whose effort is meant: {', '.join(names)}.")
        if series is not None and series not in names:
            raise InputError(unknown_name("series", series, names))
        position = 0 if series is None else names.index(series)
        exploitable = self.problem.model.production.exploitable
        is_proportional = exploitable is None or EXPONENT not in self.stock.p
        if self.problem.indices.follows[position] != exploitable or not is_proportional:
            raise InputError(
                f"{names[position]!r} is not in proportion to the exploitable biomass, so its "
                "effort sets no F. Project an F or a catch."
            )
        return position

    def fished(
        self, target: dict[str, np.ndarray], seasons: int | None = None
    ) -> tuple["ProjectedMember", Trajectory]:
        """A year later, or so many ``seasons`` later; and what happened in that time."""
        stock = self.stock.shocked(self.shocks[0])
        if len(self.fitted_deviations):
            stock = replace(stock, deviations=self.fitted_deviations[0])
        if seasons is None:
            stock = stock.after(year := stock.fished(**target))
        else:
            stock, year = stock.fished_until(seasons, **target)
        to_come = self.shocks[1:], self.fitted_deviations[1:], self.fitted_F[1:]
        return ProjectedMember(self.problem, stock, *to_come), year


def by_member(members: Sequence[ProjectedMember], values: np.ndarray) -> list[np.ndarray]:
    """Each one's share of values that run over the draws of all."""
    ends = np.cumsum([len(member.stock) for member in members])
    return np.split(values, ends[:-1])


def last_catch(member: Member) -> np.ndarray:
    """By draw, the last year's catch with anything that went unreported."""
    problem, p = member.fit.problem, member.fit.state.p
    assert isinstance(problem, DynamicProblem)
    factor = by_year.value(p, by_year.RELATIVE_CATCH, (problem.status_row, member.rows), 1.0)
    return np.full(len(member.rows), problem.stock.catch[-1]) * factor


def projected(
    pool: list[Member], years: int, conditions: Any, seed: int, process_error: bool = True
) -> tuple[ProjectedMember, ...]:
    """Where the catch ends, with the process deviations of the years to come."""
    streams = (np.random.default_rng([seed, 2000, n]) for n in range(len(pool)))
    return tuple(
        ProjectedMember.of(member, years, conditions, rng if process_error else None)
        for member, rng in zip(pool, streams, strict=True)
    )
