"""Models with biomass dynamics, driven by catch or by effort."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfish import math as xp
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.model import curve, depletion, forcing, mortality, smoothing
from bayesfish.model.dynamics import CatchDriven, Dynamics, EffortDriven, Path
from bayesfish.model.observations import Observations
from bayesfish.model.problem import Problem, State, Variables, by_draw, draws_in
from bayesfish.priors import Prior
from bayesfish.priors.families import FLAT

Data = Mapping[str, Array]
_NOTABLE_SHARE = 0.05


class DynamicProblem(Problem):
    """The methods that take ``data`` serve both PyTensor variables and arrays of draws."""

    dynamics: Dynamics

    @property
    def by_effort(self) -> bool:
        return self.model.driver == "effort"

    @property
    def status_year(self) -> int:
        return int(self.years[-2])

    def _all_observations(self) -> Observations:
        if not self.by_effort:
            return Observations.of(self.stock.indices)
        others = [index for index in self.stock.indices if not index.from_effort]
        catches = forcing.yield_series(self.stock, self.notes)
        return Observations.of([catches, *others], first_is_yield=True)

    def _set_up(self) -> None:
        model, stock = self.model, self.stock
        if len(stock.years) < 3:
            raise InputError(f"stock {stock.name!r} needs at least 3 years of catch to be fitted.")
        if self.by_effort and not self.observations.is_yield.any():
            raise InputError("a model driven by effort cannot be fitted without its yield.")
        # A peel ends after its forecast year. Later catches would tell it that the stock survived.
        end = (
            stock.years[-1] if self.last_year is None else min(self.last_year + 1, stock.years[-1])
        )
        self.years = np.arange(stock.years[0], end + 2)
        in_reach = self.held_out.year + (self.held_out.timing > 0) <= end + 1
        self.held_out = self.held_out.select(in_reach, self.held_out.names)
        self.dynamics = (EffortDriven if self.by_effort else CatchDriven)(
            model.production, model.steps
        )
        whole = (
            forcing.from_effort(stock, self.notes)
            if self.by_effort
            else forcing.from_catch(stock, model.catch_sd)
        )
        self.forcing = forcing.Forcing(*(series[: len(self.years) - 1] for series in whole))
        self.data |= self.forcing.data()
        if uncertain := int((self.forcing.log_sd > 0).sum()):
            self.free["forcing_error"] = (uncertain,)
        curve.add_parameters(self)
        self.use("initial_depletion")
        if model.process is None:
            self.notes.append(
                "Without process error the intervals take the curve to be exactly right, and are "
                "often far too narrow. Compare with a fit that has lognormal process error."
            )
        else:
            self.free["log_depletion"] = (len(self.years),)
            for name, default in model.process.parameters.items():
                self.use(name, default)
        if len(self.observations):
            self._add_series_parameters()
        self._add_depletion_priors()
        if model.process is not None:
            self.data |= smoothing.data(self.observations, self.years, self.data)

    def _add_series_parameters(self) -> None:
        model, observations = self.model, self.observations
        one = Prior.parse(1.0)
        absolute = {index.name: one for index in self.stock.indices if index.absolute}
        leader = self._use_by_series("q", model.share_q, absolute)
        self._use_by_series("sigma_index", model.share_variance, {})
        priors = [self.priors[f"q[{name}]"] for name in observations.names]
        flat = np.array([not prior.is_proper for prior in priors])
        in_q = np.array([prior.family == FLAT for prior in priors])
        self.data |= self._positions(observations)
        effort = self.forcing.median[self.data["effort_row"]] if self.by_effort else 1.0
        per_effort = observations.value / np.where(observations.is_yield, effort, 1.0)
        bounds = observations.bounds()
        level = np.add.reduceat(np.log(per_effort), bounds[:-1]) / np.diff(bounds)
        leads = leader == np.arange(len(leader))
        centred = flat & ((leader > 0) | (not self.by_effort)) & (model.process is None)
        self.data |= {
            "q_flat": flat * 1.0,
            "q_level": flat * level[leader],
            "q_leads": leads * 1.0,
            "q_tilt": (flat & in_q & leads) * 1.0,
            "q_known_variance": xp.sums_between(self.data["known_variance"], bounds)
            / np.diff(bounds),
            # Neither the q that drives the dynamics nor one that anchors them can depend on them.
            "q_centring": centred / np.diff(bounds)[leader],
            "q_leader": leader,
            "series_bounds": bounds,
        }

    def _add_depletion_priors(self) -> None:
        priors = {k: v for k, v in self.available.items() if k.startswith("depletion[")}
        if self.last_year is not None:
            priors = depletion.known_by(self.last_year, priors, self.stock.years[-1])
        self.priors |= priors
        self.data |= depletion.data(priors, self.years, self.notes)
        if len(self.observations):
            return
        if not set(priors) - {"depletion[all]"}:
            raise InputError(
                f"stock {self.stock.name!r} has no index. A fit to catch alone needs a prior on "
                "depletion in some year, such as [depletion.final] with range = [0.2, 0.6]."
            )
        self.notes.append(
            "This is a fit to catch alone, so it is driven by its priors: the status it reports "
            "restates the prior on depletion, and is not evidence from the data."
        )

    def _positions(self, observations: Observations) -> dict[str, np.ndarray]:
        data = observations.position_data(self.years[:-1], self.model.steps)
        if self.by_effort:
            data["effort_row"] = np.where(
                observations.is_yield, observations.year - self.years[0], 0
            )
            data["is_yield"] = observations.is_yield * 1.0
        return data | {"series": observations.series}

    def parameters(self, raw: Data, data: Data) -> dict[str, Array]:
        """All parameters. A flat q is complete only after ``centre_q``."""
        p = curve.completed(self.model.production, self.space.values(raw, data), self.reference)
        if "q" in p:
            level = xp.log(p["q"]) * self.level_spread(p, data) + data["q_level"]
            p["q"] = xp.exp(level - data["q_flat"] * xp.log(p["K"]))
        return p

    def level_spread(self, p: Parameters, data: Data) -> Array:
        """A centred level is sampled in standard errors, or a short series would make a funnel."""
        variance = (data["q_known_variance"] + p["sigma_index"] ** 2)[data["q_leader"]]
        return xp.sqrt(xp.where(data["q_centring"] > 0, variance * data["q_centring"], 1.0))

    def centre_q(self, q: Array, log_depletion: Array, data: Data) -> Array:
        """Measure each flat level from its series' mean log depletion, which decouples the two."""
        total = xp.sums_between(log_depletion, data["series_bounds"])[data["q_leader"]]
        return q * xp.exp(-data["q_centring"] * total)

    def driving(self, raw: Data, data: Data) -> Array:
        if "forcing_error" not in self.free:
            return data["forcing"]
        error = raw["forcing_error"][data["forcing_slot"]]
        return data["forcing"] * xp.exp(data["forcing_sd"] * error)

    def observed_depletion(self, path: Path, data: Data) -> Array:
        """Log depletion at the time of each observation."""
        table = xp.concatenate([path.fine, path.log_mean])
        left = table[data["left"]]
        return left + data["weight"] * (table[data["right"]] - left)

    def expectation(self, p: Parameters, log_depletion: Array, driving: Array, data: Data) -> Array:
        expected = xp.log(p["q"] * p["K"])[data["series"]] + log_depletion
        if self.by_effort:
            effort = xp.where(data["is_yield"] > 0, driving[data["effort_row"]], 1.0)
            expected = expected + xp.log(effort)
        return expected

    def forward(self, p: Parameters, pressure: Array, shocks: Array = None) -> Array:
        """Yearly log depletion from the scan, under one shock for each year and one before."""
        first, deviations = xp.log(p["initial_depletion"]), None
        if self.model.process is not None and shocks is not None:
            own = {name: p[name] for name in self.model.process.parameters}
            every = self.model.process._deviations(shocks, own)
            first, deviations = first + every[0], every[1:]
        return self.dynamics.run(first, pressure, p, deviations)[:: self.model.steps]

    def _deviations(self, yearly: Array, p: Parameters, pressure: Array) -> Array:
        first = yearly[:1] - xp.log(p["initial_depletion"])
        return xp.concatenate([first, self.dynamics.between(yearly, pressure, p).deviations])

    def path_log_density(self, yearly: Array, p: Parameters, pressure: Array) -> Array:
        """The density of what ``forward`` draws, from the same step applied to all years."""
        assert self.model.process is not None
        return self.model.process._log_density(self._deviations(yearly, p, pressure), p)

    def _blend(self, p: Parameters, driving: Array, pressure: Array, data: Data) -> smoothing.Blend:
        unfished = self.expectation(p, 0.0, driving, data) if "q" in p else None
        return smoothing.blend(unfished, self.dynamics, pressure, p, data)

    def smoothed(self, z: Array, p: Parameters, driving: Array, data: Data) -> tuple[Array, Array]:
        """Yearly log depletion from the sampler's coordinates, and the log Jacobian."""
        pressure = self.dynamics.pressure(driving, p)
        blend = self._blend(p, driving, pressure, data)
        yearly = smoothing.states(z, blend, self.dynamics, pressure, p)
        return yearly, xp.log(blend.scale).sum(axis=0)

    def recentre(self, raw: Data) -> dict[str, np.ndarray]:
        if "log_depletion" not in raw:
            return {}
        state = self.state(raw)
        p, yearly = state.p, state.log_depletion
        self.data = self.data | {"usual_state": yearly.mean(axis=1)}
        pressure = self.dynamics.pressure(state.forcing, p)
        prediction = yearly - self._deviations(yearly, p, pressure)
        blend = self._blend(p, state.forcing, pressure, by_draw(self.data))
        return {"log_depletion": smoothing.coordinates(yearly, prediction, blend)}

    def declare(self, data: Data, raw: Data) -> Any:
        from bayesfish.model.graph import declare_dynamics

        return declare_dynamics(self, data, raw)

    def path(self, state: State) -> Path:
        pressure = self.dynamics.pressure(state.forcing, state.p)
        return self.dynamics.between(state.log_depletion, pressure, state.p)

    def shortfall(self, state: State) -> np.ndarray:
        """By draw, whether the stock was ever too small to supply the recorded catch."""
        pressure = self.dynamics.pressure(state.forcing, state.p)
        return (self.dynamics.shortfall(self.path(state), pressure, state.p) > 0).any(axis=0)

    def overshoot(self, state: State) -> np.ndarray:
        """By draw, whether the stock ever crashed from crowding alone."""
        return np.asarray(self.dynamics.overshoot(self.path(state), state.p).any(axis=0))

    def cautions(self, state: State) -> list[str]:
        found = mortality.cautions(self.priors["M"], state.p["c"]) if "growth" in state.p else []
        if (share := self.overshoot(state).mean()) > _NOTABLE_SHARE:
            found.append(
                f"In {share:.0%} of the draws the stock rises far above K and then crashes without "
                "fishing, which is an artefact of the step's length. Use more steps a year."
            )
        elif (share := self.shortfall(state).mean()) > _NOTABLE_SHARE:
            found.append(
                f"In {share:.0%} of the draws some year's catch takes nearly all the biomass there "
                "is. Use more steps a year, and check the units of any prior on K, MSY or q."
            )
        return found

    def fingerprint(self, state: State) -> list[float]:
        path, process = self.path(state), self.model.process
        shocks = [process._log_density(path.deviations, state.p).sum()] if process else []
        return [*super().fingerprint(state), path.deviations.sum(), *shocks]

    def state(self, raw: Data, shocks: np.ndarray | None = None) -> State:
        data, draws = by_draw(self.data), draws_in(raw)
        p = {name: x + np.zeros(draws) for name, x in self.parameters(raw, data).items()}
        driving = self.driving(raw, data)
        if "log_depletion" in raw:
            yearly, _ = self.smoothed(raw["log_depletion"], p, driving, data)
        else:
            yearly = self.forward(p, self.dynamics.pressure(driving, p), shocks)
        state = State(p, yearly, driving)
        if "q" in p and self.data["q_centring"].any():
            p["q"] = self.centre_q(p["q"], self.observed_depletion(self.path(state), data), data)
        return state

    def log_expected(self, state: State, observations: Observations) -> np.ndarray:
        data = by_draw(self._positions(observations))
        at = self.observed_depletion(self.path(state), data)
        return self.expectation(state.p, at, state.forcing, data)

    def _draw_parameters(self, rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
        raw = self.space.draw(rng, n)
        if "forcing_error" in self.free:
            raw["forcing_error"] = rng.standard_normal((*self.free["forcing_error"], n))
        return raw

    def starting_points(self, rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
        raw = self._draw_parameters(rng, n)
        if "log_depletion" in self.free:
            raw["log_depletion"] = 0.3 * rng.standard_normal((len(self.years), n))
            for block in self.space.blocks:
                if block.form is None:
                    raw[block.raw_name] = raw[block.raw_name] + rng.uniform(0, 1.5, n)
        return raw

    def prior_state(self, rng: np.random.Generator, n: int) -> State:
        raw, process = self._draw_parameters(rng, n), self.model.process
        shocks = process.draw_shocks(rng, (len(self.years), n)) if process else None
        state = self.state(raw, shocks)
        flat = next((block for block in self.space.blocks if block.form is None), None)
        if flat is None:
            return state
        # A flat prior has no draws, so each q is moved until its series is of the observed size.
        bounds = self.data["series_bounds"]
        for _ in range(8 if self.by_effort else 1):
            gap = np.log(self.data["value"])[:, None] - self.log_expected(state, self.observations)
            mean_gap = xp.sums_between(gap, bounds) / np.diff(bounds)[:, None]
            moves = mean_gap / self.level_spread(state.p, by_draw(self.data))
            raw[flat.raw_name] = raw[flat.raw_name] + moves[flat.members]
            if self.by_effort and self.data["q_flat"][0]:  # More effort need not bring more yield.
                raw[flat.raw_name][0] = np.minimum(raw[flat.raw_name][0], 1.5)
            state = self.state(raw, shocks)
        return state

    def log_priors(self, state: State) -> dict[str, np.ndarray]:
        priors = super().log_priors(state)
        if self.data["depletion_row"].size:
            priors["depletion"] = depletion.log_density(state.log_depletion, by_draw(self.data))
        if "q" in state.p and self.data["q_tilt"].any():
            priors["q"] = priors.get("q", 0.0) + self.data["q_tilt"] @ np.log(state.p["q"])
        return priors

    def reported(self, p: Parameters, yearly: Array, F: Array) -> dict[str, tuple[Any, Array]]:
        """Reported quantities with their dimensions. F stops a year before the biomass does."""
        names, relative = self.reference, xp.exp(yearly)
        first = [names.catch, names.biomass, names.F]
        found: dict[str, tuple[Any, Array]] = {name: ((), p[name]) for name in first}
        if "q" in p:
            found[names.effort] = (("index",), p[names.F] / p["q"])
        p = {**p, **self.model.production._quantities(p)}
        for name in dict.fromkeys(["K", "r", *p]):
            found[name] = (("index",) if name in ("q", "sigma_index") else (), p[name])
        by_year = {
            "biomass": relative * p["K"],
            "depletion": relative,
            "F": F,
            names.B_ratio: relative * p["K"] / p[names.biomass],
            names.F_ratio: F / p[names.F],
        }
        return found | {name: (("year",), values) for name, values in by_year.items()}

    def variables(self, state: State, rng: np.random.Generator) -> Variables:
        p, no_year = state.p, np.full((1, 1), np.nan)
        if self.model.production._splits_mortality and "M" not in p:
            p["M"] = mortality.draw_mortality(self.priors["M"], p["c"], rng)
            p["growth"] = p["M"] - p["c"]
        pressure = self.dynamics.pressure(state.forcing, p)
        F = xp.concatenate([self.dynamics.fishing_rate(self.path(state), pressure), no_year])
        found = self.reported(p, state.log_depletion, F)
        if "forcing_error" in self.free:
            found[self.model.driver] = (("year",), xp.concatenate([state.forcing, no_year]))
        return found

    def restore(self, variables: Mapping[str, np.ndarray]) -> State:
        yearly = ("biomass", "depletion", "F", *self.reference[-2:], self.model.driver)
        p = {name: values for name, values in variables.items() if name not in yearly}
        known = self.forcing.median[:, None]
        driving = variables[self.model.driver][:-1] if "forcing_error" in self.free else known
        return State(p, np.log(variables["depletion"]), driving)
