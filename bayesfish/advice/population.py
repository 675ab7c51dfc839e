"""Every draw of a fit or a pool, carried forward a year at a time by the fit's own step."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesfish.advice.member import ProjectedMember, by_member, last_catch, projected
from bayesfish.core import by_year
from bayesfish.errors import InputError
from bayesfish.fit.draws import draws_of
from bayesfish.fit.pool import Assessment, members_of
from bayesfish.likelihoods.indices import catchability


class NoBiomassError(InputError):
    """Some draws have left the range in which the model is defined."""


def refusal(fit: Assessment) -> str | None:
    """Why this fit cannot be projected, if it cannot."""
    for member, _ in members_of(fit).values():
        if not member.problem.has_dynamics:
            return (
                f"The {member.model_name} model has no biomass dynamics, so it cannot be "
                "projected. For catch options, fit a dynamic model such as schaefer."
            )
    return None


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
    _members: tuple[ProjectedMember, ...] = field(repr=False)

    @classmethod
    def _after(
        cls, fit: Assessment, years: int, seed: int, process_error: bool, conditions: Any
    ) -> "Population":
        pool = list(members_of(fit).values())
        members = projected(pool, years, conditions, seed, process_error)
        catch = np.concatenate([last_catch(part) for part in pool])
        return cls(fit.status_year + 1, catch, draws_of(fit, "F", fit.status_year), fit, members)

    def _parameter(self, name: str) -> np.ndarray:
        """As it is in force this year."""
        return np.concatenate([by_year.value(one.stock.p, name, 0) for one in self._members])

    @cached_property
    def depletion(self) -> np.ndarray:
        """Biomass over K."""
        return np.concatenate([member.stock.depletion for member in self._members])

    @property
    def biomass(self) -> np.ndarray:
        """In catch units."""
        return np.concatenate([member.stock.biomass for member in self._members])

    @property
    def B_over_B_MSY(self) -> np.ndarray:
        """Biomass over B_MSY."""
        return self.biomass / self._parameter(self._fit.reference.biomass)

    @property
    def F_MSY(self) -> np.ndarray:
        """Per year."""
        return self._parameter(self._fit.reference.F)

    @property
    def MSY(self) -> np.ndarray:
        """In catch units."""
        return self._parameter(self._fit.reference.catch)

    def catch_at(self, F: Any) -> np.ndarray:
        """The catch that this year's fishing at ``F`` (per year) would take, in catch units."""
        return self._fished("F", F)[0].previous_catch

    def _by_member(self, values: np.ndarray) -> list[np.ndarray]:
        return by_member(self._members, values)

    def _repeated(self, times: np.ndarray) -> "Population":
        """Each draw so many times over, or not at all."""
        pairs = zip(self._members, self._by_member(times), strict=True)
        members = tuple(one.only(np.arange(len(n)).repeat(n)) for one, n in pairs if n.any())
        catch, F = self.previous_catch.repeat(times), self.previous_F.repeat(times)
        return replace(self, previous_catch=catch, previous_F=F, _members=members)

    def _fitted_F(self, otherwise: np.ndarray) -> np.ndarray:
        """This year's F in the draws whose fit has run through it."""
        pairs = zip(self._members, self._by_member(otherwise), strict=True)
        return np.concatenate([one.fitted_F[0] if len(one.fitted_F) else F for one, F in pairs])

    def _step_in_F(self) -> np.ndarray:
        """By draw, a factor for this year's step in F. Only SPiCT's model lets its walk go on."""
        factors, rng = [], np.random.default_rng([self._fit.seed, self.year])
        for member in self._members:
            is_spicts = member.problem.model.priors.extends_spict
            log_sd = member.stock.p.get("sigma_F", 0.0) * is_spicts
            factors.append(np.exp(log_sd * rng.standard_normal(len(member.stock))))
        return np.concatenate(factors)

    @property
    def _catchability_changes(self) -> bool:
        return any(x.parameter == "q" for one in self._members for x in one.problem.model.effects)

    def _catchability(self, series: str | None, biomass: np.ndarray) -> np.ndarray:
        """This year's F per unit of effort, at this biomass."""
        found = []
        for member, own in zip(self._members, self._by_member(biomass), strict=True):
            change = by_year.value(member.stock.p, by_year.RELATIVE_Q, 0, 1.0)
            q = catchability(member.stock.p, own / member.stock.p["K"]) * change
            found.append(q[member.position_of(series)])
        return np.concatenate(found)

    def _last_effort(self, series: str | None) -> np.ndarray:
        """In the last catch year."""
        depletion = self._by_member(draws_of(self._fit, "depletion", self._fit.status_year))
        pairs = zip(self._members, depletion, strict=True)
        q = [catchability(one.stock.p, own)[one.position_of(series)] for one, own in pairs]
        return draws_of(self._fit, "F", self._fit.status_year) / np.concatenate(q)

    def _fished(
        self, kind: str, level: Any, seasons: int | None = None
    ) -> tuple["Population", np.ndarray]:
        """Next year's stock after a ``"catch"`` or an ``"F"``, and where that was out of reach.

        With ``seasons``, only so many are fished, and the stock's years start anew from there.
        """
        wanted = level + np.zeros_like(self.previous_F)
        with np.errstate(all="ignore"):  # Draws that fail are counted below.
            years = [
                member.fished({kind: own}, seasons)
                for member, own in zip(self._members, self._by_member(wanted), strict=True)
            ]
        members, paths = zip(*years, strict=True)
        catch = np.concatenate([path.catch[0] for path in paths])
        F = np.concatenate([path.F[0] for path in paths])
        year = self.year + (seasons is None)
        following = replace(self, year=year, previous_catch=catch, previous_F=F, _members=members)
        if failed := int(np.isnan([following.depletion, catch, F]).any(axis=0).sum()):
            raise NoBiomassError(
                f"the model gives no biomass for {failed} draws in {self.year}: its production "
                "curve is not defined at the biomass that they reach."
            )
        return following, (catch if kind == "catch" else F) < wanted * (1 - 1e-6)


def yearly_paths(at_start: list[Population], after: list[Population]) -> dict[str, np.ndarray]:
    """By year and draw, from the stock at the start of each year and after each fished one.

    As in a fit, biomass runs one year further than the fishing, whose last row is NaN.
    """
    names, unfished = at_start[0]._fit.reference, np.full_like(at_start[0].previous_F, np.nan)
    F = np.stack([*(stock.previous_F for stock in after), unfished])
    return {
        "biomass": np.stack([stock.biomass for stock in at_start]),
        "depletion": np.stack([stock.depletion for stock in at_start]),
        names.B_ratio: np.stack([stock.B_over_B_MSY for stock in at_start]),
        "catch": np.stack([*(stock.previous_catch for stock in after), unfished]),
        "F": F,
        names.F_ratio: F / np.stack([stock.F_MSY for stock in at_start]),
    }
