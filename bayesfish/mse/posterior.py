"""The posterior draws of a fit or an ensemble as the truth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesfish.advice.member import ProjectedMember, by_member, last_catch, projected
from bayesfish.advice.population import refusal
from bayesfish.core import by_year
from bayesfish.core.trajectory import Trajectory
from bayesfish.errors import InputError
from bayesfish.fit import pool
from bayesfish.fit.wording import listed
from bayesfish.likelihoods.observations import Observations
from bayesfish.model.conditions import described, matter
from bayesfish.model.problem import Realisation, by_draw
from bayesfish.model.series_errors import SeriesErrors
from bayesfish.mse.corrections import Corrections
from bayesfish.mse.monitoring import Sample
from bayesfish.mse.operating import OperatingModel, Status, World, Year

_GOING_ON = "continue"
"""The truth's effects go on as the model says that they do, which a reassessment also assumes."""


class Posterior(OperatingModel):
    def __init__(self, fit: pool.Assessment) -> None:
        if reason := refusal(fit):
            raise InputError(reason)
        self.fit, self._members = fit, list(pool.members_of(fit).values())
        self.stock, self.seed, self.reference = fit.stock, fit.seed, fit.reference
        self.converged, self.is_approximate = fit.converged, fit.is_approximate
        whole = next(one for one, _ in self._members if one.stock is fit.stock)
        self.model, self.corrections = whole.model, Corrections.of(whole)
        self.not_simulated = [x for one, _ in self._members for x in one.model.taken_indices]
        names = ", ".join(pool.members_of(fit))
        kind = "the ensemble of" if len(self._members) > 1 else "the fit of the model"
        approximate = "approximate " * self.is_approximate
        self.description = f"{approximate}posterior draws from {kind} {names}"

    @property
    def last_catch(self) -> float:
        return float(np.median(np.concatenate([last_catch(member) for member in self._members])))

    def check(self, samples: Sequence[Sample], productivity: float) -> None:
        for name, (fit, _) in pool.members_of(self.fit).items():
            own = [x.name for x in fit.stock.indices if x.name not in self.not_simulated]
            for missing in {sample.series.name for sample in samples} - set(own):
                raise InputError(
                    f"the fit {name!r} has no index {missing!r}, so it cannot simulate it. Name "
                    "the indices that every fit has (--indices)."
                )
            can_change = fit.model.production.productivity_parameters or fit.has_ages
            if productivity != 1 and not can_change:
                raise InputError(f"a test of productivity needs {name}'s productivity_parameters.")
            if productivity != 1 and fit.reference_kind != "deterministic":
                raise InputError(
                    f"{fit.reference_kind} reference points are not known at another "
                    "productivity. Test that on a fit with deterministic ones."
                )

    def notes(self) -> list[str]:
        problems = pool.dynamic_problems(self.fit)
        changes = described(problems, _GOING_ON) if matter(problems, _GOING_ON) else []
        others = (x.observations.names[len(x.index_names) :] for x in problems)
        if ending := list(dict.fromkeys(name for names in others for name in names)):
            changes.append(
                f"The loop does not simulate {listed(ending)}, so reassessments get no new values."
            )
        return [*pool.cautions(self.fit), *changes]

    def start(self, replicates: int, years: int, seed: int) -> World:
        ends = np.cumsum([0, *(len(rows) for _, rows in self._members)])
        picks = np.arange(1, 2 * replicates, 2) * ends[-1] // (2 * replicates)
        members = [
            pool.Member(fit, rows[picks[(picks >= first) & (picks < end)] - first])
            for (fit, rows), first, end in zip(self._members, ends, ends[1:], strict=False)
        ]
        members = [member for member in members if len(member.rows)]
        usual = np.concatenate([last_catch(member) for member in members])
        errors = tuple(fit.problem.errors_so_far(fit.state).only(rows) for fit, rows in members)
        futures = projected(members, years, _GOING_ON, seed)
        return _Draws(futures, usual, errors, self.fit.status_year + 1)


@dataclass(frozen=True, eq=False)
class _Draws(World):
    members: tuple[ProjectedMember, ...]
    last_catch: np.ndarray
    index_errors: tuple[SeriesErrors, ...]
    year: int

    def _by_member(self, values: np.ndarray) -> list[tuple[ProjectedMember, np.ndarray]]:
        return list(zip(self.members, by_member(self.members, values), strict=True))

    def status(self) -> Status:
        def of(member: ProjectedMember) -> list[np.ndarray]:
            stock, names = member.stock, member.problem.reference.points
            MSY, B_MSY, F_MSY = (by_year.value(stock.p, name, 0) for name in names)
            return [stock.biomass, stock.depletion, stock.biomass / B_MSY, F_MSY, MSY]

        return Status(*np.hstack([of(member) for member in self.members]))

    def catch_at(self, F: np.ndarray) -> np.ndarray:
        return np.concatenate([one.fished({"F": x})[1].catch[0] for one, x in self._by_member(F)])

    def unmanaged_catch(self) -> np.ndarray:
        """The last catch again; but as the fit found, in a year that it has run through."""
        return np.concatenate(
            [
                one.fished({"F": one.fitted_F[0]})[1].catch[0] if len(one.fitted_F) else usual
                for one, usual in self._by_member(self.last_catch)
            ]
        )

    def fished(
        self, catch: np.ndarray, samples: Sequence[Sample], rng: np.random.Generator
    ) -> tuple[World, Year]:
        following, years, index_errors = [], [], []
        for (member, own), errors in zip(self._by_member(catch), self.index_errors, strict=True):
            with np.errstate(all="ignore"):
                later, path = member.fished({"catch": own})
                year, errors = _observed(member, path, self.year, samples, errors, rng)
            following.append(later)
            years.append(year)
            index_errors.append(errors)
        joined = (np.concatenate(x, axis=-1) for x in zip(*years, strict=True))
        after = _Draws(tuple(following), self.last_catch, tuple(index_errors), self.year + 1)
        return after, Year(*joined)

    def with_productivity(self, factor: float) -> World:
        def changed(member: ProjectedMember) -> ProjectedMember:
            p = member.problem.model.production.with_productivity(factor, member.stock.p)
            return member._replace(stock=replace(member.stock, p=p))

        return replace(self, members=tuple(map(changed, self.members)))


def _observed(
    member: ProjectedMember,
    path: Trajectory,
    year: int,
    samples: Sequence[Sample],
    errors: SeriesErrors,
    rng: np.random.Generator,
) -> tuple[Year, SeriesErrors]:
    """The year's records, drawn from the fit's own likelihoods. Under-reporting has ended."""
    problem, p = member.problem, dict(member.stock.p)
    p.pop(by_year.named(by_year.RELATIVE_CPUE), None)
    catch, F, first_is = path.catch[0], path.F[0], problem.indices.first_is
    sd = p.get("sigma_catch", problem.model.catch_sd) + np.zeros_like(catch)
    recorded = catch * problem.model.fishing.error().draw(rng, 0 * sd, sd, 1.0)
    if not samples:
        return Year(catch, F, recorded, np.empty((0, len(catch)))), errors
    rows = _rows(member, samples, year)
    columns = by_draw(rows.data(problem.grid.one_year(year)))
    state = Realisation(p, trajectory=path)
    values, errors = errors.drawn(problem.predict(problem.indices, state, columns), rows, rng)
    for row in (row for row, x in enumerate(samples) if x.series.from_effort):
        if first_is == "yield":
            q = p["q"][0] * by_year.value(p, by_year.RELATIVE_Q, (0, 0), 1.0)
            recorded = np.maximum(values[row], 0)
            values[row] = recorded * q / F
        elif first_is == "effort":
            values[row] = recorded / values[row]
    return Year(catch, F, recorded, values), errors


def _rows(member: ProjectedMember, samples: Sequence[Sample], year: int) -> Observations:
    """The samples as that year's observations. The fit's yield or effort stands for the CPUE."""
    fitted, replaces_cpue = member.problem.observations, member.problem.indices.first_is != "index"
    series = [
        0 if x.series.from_effort and replaces_cpue else fitted.names.index(x.series.name)
        for x in samples
    ]
    first = fitted.bounds()[series]
    own: dict[str, Any] = {
        key: np.array([getattr(x, key) for x in samples]) for key in ("timing", "se", "sd_factor")
    }
    shared = ("series", "likelihood", "value", "typical", "is_average", "is_yield")
    copied = {key: getattr(fitted, key)[first] for key in shared}
    return replace(fitted, year=np.full(len(samples), year), **own, **copied)
