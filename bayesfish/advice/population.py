"""Every draw of a fit or a pool, carried forward a year at a time by the fit's own step."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayesfish.advice.pool import Assessment, Part, parts
from bayesfish.core import by_year
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit.draws import draws_of
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.simulator import Simulator


def refusal(fit: Assessment) -> str | None:
    """Why this fit cannot be projected, if it cannot."""
    for member, _ in parts(fit).values():
        if not member.problem.has_dynamics:
            return (
                f"The {member.model_name} model has no biomass dynamics, so it cannot be "
                "projected. For catch options, fit a dynamic model such as schaefer."
            )
    return None


class _Member(NamedTuple):
    """One fit's share of the draws."""

    problem: DynamicProblem
    stock: Simulator
    shocks: np.ndarray
    """For each year still to come."""
    fitted_deviations: np.ndarray
    """For those of the years to come that the fit has run through, to reach a late index."""
    fitted_F: np.ndarray

    @classmethod
    def of(cls, part: Part, years: int, rng: np.random.Generator | None) -> "_Member":
        problem, state, rows = part.fit.problem, part.fit.state, part.rows
        assert isinstance(problem, DynamicProblem)
        process, past, last = problem.model.process, state.trajectory, problem.status_row
        whole = Simulator.within(problem.dynamics, process, state.p, past, last)
        stock = replace(whole.taking_draws(rows), p={k: x[..., rows] for k, x in whole.p.items()})
        shocks = [stock.random_shock(rng) if rng else np.zeros(len(rows)) for _ in range(years)]
        # Its own stream keeps a year's shocks the same, however many years are projected.
        stock = replace(stock, p=_carried_on(stock.p, years, rng and rng.spawn(1)[0]))
        later = (x[last + 1 :, rows] for x in (past.deviations, past.F))
        return cls(problem, stock, np.array(shocks), *later)

    def fished(
        self, target: dict[str, np.ndarray], seasons: int | None
    ) -> tuple["_Member", np.ndarray, np.ndarray]:
        """A year later, or so many ``seasons`` later; and the catch and F of that time."""
        stock = self.stock.shocked(self.shocks[0])
        if len(self.fitted_deviations):
            stock = replace(stock, deviation=self.fitted_deviations[0])
        if seasons is None:
            stock = stock.after(year := stock.fished(**target))
        else:
            stock, year = stock.fished_until(seasons, **target)
        to_come = (x[1:] for x in (self.shocks, self.fitted_deviations, self.fitted_F))
        return _Member(self.problem, stock, *to_come), year.catch[0], year.F[0]


def _carried_on(
    p: dict[str, np.ndarray], years: int, rng: np.random.Generator | None
) -> dict[str, np.ndarray]:
    """Series by year stay at their last value, and process error within the year is new."""
    found = dict(p)
    for name in filter(by_year.is_yearly, p):
        shape = (years + 1, *p[name].shape[1:])
        if by_year.is_score(name):
            later = rng.standard_normal(shape) if rng else np.zeros(shape)
        else:
            later = np.broadcast_to(p[name][-1], shape)
        found[name] = np.concatenate([p[name][:-1], later])
    return found


def last_catch(part: Part) -> np.ndarray:
    """By draw, the last year's catch with anything that went unreported."""
    problem, p = part.fit.problem, part.fit.state.p
    assert isinstance(problem, DynamicProblem)
    factor = by_year.value(p, by_year.RELATIVE_CATCH, (problem.status_row, part.rows), 1.0)
    return np.full(len(part.rows), problem.stock.catch[-1]) * factor


@dataclass(frozen=True, eq=False)
class Population:
    """The stock at the start of a projected year, as a harvest rule sees it.

    Every array has one value for each draw. Where the model has no finite F_MSY, the names that
    end in MSY hold its proxies.

    Attributes
    ----------
    year : int
    previous_catch, previous_F : numpy.ndarray
        In the year before, in catch units and per year.
    """

    year: int
    previous_catch: np.ndarray = field(repr=False)
    previous_F: np.ndarray = field(repr=False)
    _fit: Assessment = field(repr=False)
    _members: tuple[_Member, ...] = field(repr=False)

    @classmethod
    def _after(cls, fit: Assessment, years: int, seed: int, process_error: bool) -> "Population":
        """The stock where the catch ends, with the process deviations of the years to come."""
        pool = list(parts(fit).values())
        members = tuple(
            _Member.of(
                part, years, np.random.default_rng([seed, 2000, n]) if process_error else None
            )
            for n, part in enumerate(pool)
        )
        catch = np.concatenate([last_catch(part) for part in pool])
        return cls(fit.status_year + 1, catch, draws_of(fit, "F", fit.status_year), fit, members)

    def _parameter(self, name: str) -> np.ndarray:
        return np.concatenate([member.stock.p[name] for member in self._members])

    @cached_property
    def depletion(self) -> np.ndarray:
        """Biomass over K."""
        return np.exp(np.concatenate([member.stock.history[-1] for member in self._members]))

    @property
    def biomass(self) -> np.ndarray:
        """In catch units."""
        return self.depletion * self._parameter("K")

    @property
    def B_over_B_MSY(self) -> np.ndarray:
        """Biomass over B_MSY."""
        return self.biomass / draws_of(self._fit, self._fit.reference.biomass)

    @property
    def F_MSY(self) -> np.ndarray:
        """Per year."""
        return draws_of(self._fit, self._fit.reference.F)

    @property
    def MSY(self) -> np.ndarray:
        """In catch units."""
        return draws_of(self._fit, self._fit.reference.catch)

    def catch_at(self, F: Any) -> np.ndarray:
        """The catch that this year's fishing at ``F`` (per year) would take, in catch units."""
        return self._fished("F", F)[0].previous_catch

    def _by_member(self, values: np.ndarray) -> list[np.ndarray]:
        ends = np.cumsum([member.stock.history.shape[1] for member in self._members])
        return np.split(values, ends[:-1])

    def _fitted_F(self, otherwise: np.ndarray) -> np.ndarray:
        """This year's F in the draws whose fit has run through it."""
        pairs = zip(self._members, self._by_member(otherwise), strict=True)
        return np.concatenate([one.fitted_F[0] if len(one.fitted_F) else F for one, F in pairs])

    def _measures(self) -> dict[str, np.ndarray]:
        ratio = self._fit.reference.B_ratio
        return {"biomass": self.biomass, "depletion": self.depletion, ratio: self.B_over_B_MSY}

    def _catchability(self, series: str | None) -> np.ndarray:
        found = []
        for member in self._members:
            problem = member.problem
            names = list(problem.index_names)
            if not names:
                raise InputError("a fit to catch alone has no catchability, and so no effort.")
            usual = [problem.effort_series] if problem.effort_series else names
            if series is None and len(usual) > 1:
                raise InputError(f"name the series whose effort is meant: {', '.join(names)}.")
            if series is not None and series not in names:
                raise InputError(unknown_name("series", series, names))
            found.append(member.stock.p["q"][names.index(usual[0] if series is None else series)])
        return np.concatenate(found)

    def _fished(
        self, kind: str, level: Any, seasons: int | None = None
    ) -> tuple["Population", np.ndarray]:
        """Next year's stock after a ``"catch"`` or an ``"F"``, and where that was out of reach.

        With ``seasons``, only so many are fished, and the stock's years start anew from there.
        """
        wanted = level + np.zeros_like(self.previous_F)
        with np.errstate(over="ignore", under="ignore"):
            years = [
                member.fished({kind: own}, seasons)
                for member, own in zip(self._members, self._by_member(wanted), strict=True)
            ]
        members, catches, rates = zip(*years, strict=True)
        catch, F = np.concatenate(catches), np.concatenate(rates)
        year = self.year + (seasons is None)
        following = replace(self, year=year, previous_catch=catch, previous_F=F, _members=members)
        if failed := int(np.isnan([following.depletion, catch, F]).any(axis=0).sum()):
            raise InputError(
                f"the model gives no biomass for {failed} draws in {self.year}: its production "
                "curve is not defined at the biomass that they reach."
            )
        return following, (catch if kind == "catch" else F) < wanted * (1 - 1e-6)
