"""Binding a model with biomass dynamics to a stock: its years, series, parameters and data."""

import math
from typing import Any

import numpy as np

from bayesfish.core.grid import Grid
from bayesfish.core.record import Record
from bayesfish.data import Index, spans
from bayesfish.effects import Underreporting
from bayesfish.errors import InputError
from bayesfish.fishing.known_effort import effort_series, yield_series
from bayesfish.likelihoods import Likelihood, of_ages, status
from bayesfish.likelihoods.observations import Observations
from bayesfish.math import Parameters
from bayesfish.model import effect_rules, own_code, span
from bayesfish.model.problem import Problem
from bayesfish.model.reference import DETERMINISTIC
from bayesfish.model.transition import Transition
from bayesfish.process import Process
from bayesfish.production import Production


class DynamicSetUp(Problem):
    grid: Grid
    record: Record
    transition: Transition
    q_groups: np.ndarray
    """For each index, the first that shares its catchability."""

    @property
    def by_effort(self) -> bool:
        return self.model.driver == "effort"

    @property
    def status_year(self) -> int:
        return self.last_catch_year

    @property
    def status_row(self) -> int:
        return self.status_year - self.grid.first_year

    @property
    def latest(self) -> Observations:
        """The last observation, if it comes after the last catch year; or else none."""
        rows = self.observations
        time = rows.year + rows.timing
        is_last = np.arange(len(rows)) == (time.argmax() if len(rows) else -1)
        return rows.select(is_last & (rows.year > self.status_year), rows.names)

    def coords(self) -> dict[str, Any]:
        missing = {"missing_year": self.record.years[self.record.is_missing]}
        states = {"state": self.transition.shocked}
        return super().coords() | missing | states | self.model.fishing.coords(self.data, self.grid)

    def _all_observations(self) -> Observations:
        taken = self.model.taken_indices
        indices = [index for index in self.stock.indices if index.name not in taken]
        if series := {"yield": yield_series, "effort": effort_series}.get(self.indices.first_is):
            others = [index for index in indices if not index.from_effort]
            indices = [series(self.stock, self.notes), *others]
        added = [self._series_of(likelihood) for likelihood in self.model.likelihoods]
        every = Observations.of(indices, *added, first_is_yield=self.by_effort)
        if twice := [name for name in every.names if every.names.count(name) > 1]:
            raise InputError(f"two series are named {twice[0]!r}.")
        return every

    def _last_years_seen(self, every: Observations) -> np.ndarray:
        last = int(self.stock.years[-1])
        lags = np.array([one.lag for one in self.likelihoods])[every.likelihood]
        return span.last_years_seen(every, lags, last, last - self.last_catch_year)

    def _series_of(self, likelihood: Likelihood) -> list[Index]:
        """Dated by the years that they tell of."""
        found, years = [], self.stock.years
        for index in likelihood.series(self.stock):
            likelihood.check(index, self.model.production)
            told = index.years - likelihood.lag
            outside = (told < years[0]) | (told > years[-1] + likelihood.years_ahead)
            # A stock's column may well run on beyond its catch. A user's own series should not.
            if outside.all() or (outside.any() and not likelihood.may_outrun_the_catch()):
                raise InputError(
                    f"series {index.name!r} has a value for {told[outside][0]}, outside "
                    f"the years of the catch, {years[0]} to {years[-1]}."
                )
            if type(likelihood).sd is Likelihood.sd and not (index.se > 0).all():
                raise InputError(f"series {index.name!r} needs a standard error for every value.")
            if outside.any():
                self.notes.append(
                    f"Series {index.name!r} in {spans(index.years[outside])} tells of years "
                    "outside those of the catch; those values are left out."
                )
            own = {key: getattr(index, key)[~outside] for key in ("values", "se", "sd_factor")}
            timing = "average" if index.average else index.timing[~outside]
            found.append(index.replace(years=told[~outside], timing=timing, **own))
        return found

    def _set_up(self) -> None:
        model, stock = self.model, self.stock
        if len(stock.years) < 3:
            raise InputError(f"stock {stock.name!r} needs at least 3 years of catch to be fitted.")
        if self.by_effort and not self.observations.is_yield.any():
            raise InputError("a model driven by effort cannot be fitted without its yield.")
        model.production.check_stock(stock)
        self.notes += of_ages.notes(model.production, model.likelihoods)
        self._set_years()
        if self.indices.first_is == "effort" and self.index_names[:1] != ("effort",):
            self.indices.first_is = "index"  # It has been left out.
        self.indices.follows = [model.production.followed_by(name) for name in self.index_names]
        self.transition = Transition(self.changes.stepped_curve(), model.fishing, self.grid)
        self.data |= model.fishing.data(self.record, model.catch_sd, self.notes)
        self.latent |= model.fishing.latent(self.data)
        self.data["status_row"] = np.array([self.status_row])
        self.scores |= model.fishing.scores(self.grid, model.process is not None)
        self.scores |= {x.scores: ("year",) for _, x in self.changes.yearly() if x.scores}
        sizes = {dim: len(labels) for dim, labels in self.coords().items()}
        self.latent |= {name: tuple(map(sizes.__getitem__, x)) for name, x in self.scores.items()}
        self._add_curve_parameters()
        if "initial_depletion" not in model.production.solved_for:
            self.parameters.add("initial_depletion")
        if model.process is None:
            self.notes.append(
                "Without process error the intervals take the curve to be exactly right, and are "
                "often far too narrow. Compare with a fit that has lognormal process error."
            )
        else:
            self._add_process_error(model.process)
        self.parameters.add_those_of(model.fishing)
        self._add_effects()
        if self.index_names:
            add, names = (
                self.parameters.add_for_each_index,
                (self.index_names, self._all_index_names),
            )
            absolute = [index.name for index in stock.indices if index.absolute]
            rough_log_q = self.index_levels() - math.log(10 * np.nanmax(stock.catch))
            self.q_groups = add("q", *names, model.share_q, absolute, rough_log_q)
            add("sigma_index", *names, model.share_variance)
        self._add_status_priors()

    def _set_years(self) -> None:
        model, first = self.model, int(self.stock.years[0])
        steps = max(model.steps, self.stock.seasons)
        if self.stock.seasons > 1 and model.steps not in (1, self.stock.seasons):
            raise InputError("the seasons are the model's steps, so leave out steps.")
        if faults := model.production.refusals(steps=steps, has_process=bool(model.process)):
            raise InputError(f"with catch by season: {faults[0]}")
        last = span.last_recorded_year(self.stock, self.status_year)
        prior_years = status.years_of(self.parameters.available)
        self.grid = span.grid_for(first, last, self._in_reach, prior_years, steps)
        if self.grid.first_year < first and not model.fishing.estimates_earlier_fishing:
            raise InputError(
                f"an index or a prior is for {self.grid.first_year}, before the first catch "
                f"({first}). The earlier fishing can be estimated only where F is a random walk."
            )
        self.years = self.grid.years
        self.record = span.record_on(self.grid, self.stock, self.status_year)

    def as_abundance(self) -> np.ndarray:
        """The indices' values, with an observed effort replaced by the CPUE that it implies."""
        rows, fished = self.observations.of_kind(0), self.record.catch > 0
        if self.indices.first_is != "effort":
            return rows.value
        catch = np.interp(rows.year, self.record.years[fished], self.record.catch[fished])
        return np.where(rows.series == 0, catch / rows.value, rows.value)

    def index_levels(self) -> np.ndarray:
        """Each index's mean log, which is about log q·B. A yield is taken per unit of effort."""
        rows = self.observations.of_kind(0)
        effort = np.ones(len(rows))
        if self.by_effort:
            effort[rows.is_yield] = self.data["effort"][rows.year[rows.is_yield] - self.years[0]]
        logs = np.log(self.as_abundance() / effort)
        return np.bincount(rows.series, logs) / np.bincount(rows.series)

    def _add_curve_parameters(self) -> None:
        curve, available = self.model.production, self.parameters.available
        stated = [name for name in (*curve.rate_names, "K", "MSY") if name in available]
        if {"K", "MSY"} <= set(stated) and not (curve.rate_names and curve.is_proportional):
            raise InputError(f"{curve.name} takes a prior on K or on MSY, but not on both.")
        for name in stated:
            # The posterior's own MSY and F_MSY are then the stochastic ones.
            is_replaced = self.model.reference != "deterministic" and name in self.reference
            self.parameters.add(name, prefix=DETERMINISTIC * is_replaced)
        self.priors |= {name: available[name] for name in curve.prior_only_parameters}
        for name, default in curve.parameters.items():
            if name != "m":
                self.parameters.add(name, default)
            elif "B_MSY_over_K" in available:
                self.parameters.add("B_MSY_over_K", above=curve.lowest_shape / math.e)
            else:
                self.parameters.add("m", default, above=curve.lowest_shape)

    def _add_process_error(self, process: Process) -> None:
        self.latent[self.transition.path_variable] = self.transition.path_shape
        own = dict(process.parameters)
        default_sd = own.pop("sigma_process", None)
        for name in dict.fromkeys(x.shock for x in self.model.production.states if x.shock):
            if name not in self.priors:
                self.parameters.add(name, default_sd)
        for name, default in own.items():
            self.parameters.add(name, default)

    def _add_effects(self) -> None:
        model, marks, estimated_on_q = self.model, {}, set()
        is_cpue = np.isin(self.index_names, [x.name for x in self.stock.indices if x.from_effort])
        for number, effect in enumerate(model.effects):
            self.parameters.add_those_of(effect)
            # Catch that goes unreported is also missing from the catch over effort.
            if isinstance(effect, Underreporting) and is_cpue.any():
                marks[number] = is_cpue * 1.0
            if not effect.is_of_indices:
                continue
            shared = model.share_q if effect.parameter == "q" else model.share_variance
            names = effect_rules.indices_of(
                effect, self._all_index_names, self.stock, self._first_is, shared
            )
            marks[number] = np.isin(self.index_names, names) * 1.0
            if effect.parameter == "q" and not all(
                self.priors[x].is_fixed for x in effect.parameters
            ):
                estimated_on_q |= set(names)
        self.data |= self.changes.data(self.record, self.stock, marks, self.notes)
        self.notes += effect_rules.notes(
            model.effects, estimated_on_q, self.index_names, self.stock
        )

    def _add_status_priors(self) -> None:
        priors = status.among(self.parameters.available)
        if self.last_year is not None:
            priors = status.known_by(self.last_year, priors, self.stock.years[-1])
        self.priors |= priors
        fishing = self.data["effort"] if self.by_effort else self.record.catch
        self.data |= status.data(
            priors, self.years, self.record.in_catch_years, fishing, self.notes
        )
        if len(self.observations):
            return
        if all(name.endswith(("[all]", "[mean]")) for name in priors):
            raise InputError(
                f"stock {self.stock.name!r} has no index. A catch-only fit needs a prior on "
                "depletion in some year, such as [depletion.final] with range = [0.2, 0.6]."
            )
        self.notes.append(
            "This is a catch-only fit, so it is driven by its priors: the status it reports "
            "restates the prior on depletion, and is not evidence from the data."
        )

    def _check_own_code(self, p: Parameters) -> None:
        super()._check_own_code(p)
        dynamics, process = self.model.production, self.model.process
        if dynamics.has_own_code() and isinstance(dynamics, Production):
            own_code.check_curve(dynamics, p)
        elif dynamics.has_own_code():
            own_code.check_dynamics(dynamics, p)
        if process is not None and process.has_own_code():
            for _, own in self.transition.each_shock(p):
                own_code.check_process(process, own)
