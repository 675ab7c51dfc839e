"""The coordinates of the latent paths: the states that have shocks, and log F.

Sampling the paths themselves leaves a funnel as either error shrinks: small process error ties
them to the dynamics, and small observation error ties them to the data. Sampling the shocks
instead lets an early one move, or collapse, the whole path. So the paths are drawn as a Kalman
smoother would draw them, by filtering backward and sampling forward:

    value = weight · prediction + (what this year's and all later data ask for) + sd · z

The prediction is the model's own step. Were the model linear and normal, z would be standard
normal whatever the parameters. The filter works on offsets from a path that fits the data. Within
a year the order is the states, log F, and then the next year's states.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year
from bayesfish.dynamics import States
from bayesfish.fishing import RandomWalk
from bayesfish.math import Array, Parameters
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.transition import AMOUNT
from bayesfish.sampling.coordinates.anchors import Data, anchors
from bayesfish.sampling.coordinates.information import Conditional, Information, pairs
from bayesfish.sampling.coordinates.linear_step import LOG_F, ONE, Line, linear_step

_DOUBTFUL_CATCH = 0.4
"""A sigma_catch at which F no longer has to fit the catch."""
_LAST_F = "last log_F"


class _Filtered(NamedTuple):
    centre: States
    """The paths from which offsets are measured, with log F by fished year."""
    first: dict[str, Conditional]
    yearly: dict[Any, Array]
    """Every fished year's conditionals, as ``_flat`` gives them."""


class Smoother:
    def __init__(self, problem: DynamicProblem) -> None:
        self.problem, self.transition = problem, problem.transition
        fishing = problem.model.fishing
        self.walk = fishing if isinstance(fishing, RandomWalk) else None
        self.shocked = self.transition.shocked if problem.model.process else []
        self.variables = [LOG_F, self.transition.path_variable]
        self.data: dict[str, np.ndarray] = {}
        if self.walk:
            rows, fished = np.arange(problem.grid.length), problem.data["catch_row"]
            self.data = {
                "rough_log_catch": np.interp(rows, fished, np.log(problem.data["catch"])),
                "has_catch": np.isin(rows, fished) * 1.0,
                "catch_slot": np.minimum(np.searchsorted(fished, rows), len(fished) - 1),
                "usual_misfit": np.zeros(len(rows)),
            }

    def suited_to(self, values: Data, p: Parameters, data: Data) -> dict[str, np.ndarray]:
        """How far log F lies from fitting the catch, in those draws that trust the catch least."""
        if not self.walk:
            return {}
        misfit, weight = values[LOG_F] - self._filtered(values, p, data).centre[LOG_F], _doubt(p)
        return {"usual_misfit": misfit @ weight / (weight @ weight + 0.01 * len(weight))}

    def values(self, z: Data, p: Parameters, data: Data) -> tuple[dict[str, Array], Array]:
        """The latent paths from their standard scores, and the log Jacobian."""
        transition = self.transition
        centre, first, yearly = self._filtered(z, p, data)
        scores = transition.by_state(z[transition.path_variable]) if self.shocked else {}
        initial, start = transition.first_states(p, {}), {}
        offsets: Line = {}
        for name, conditional in first.items():
            offsets[name] = conditional.mean(initial[name] - centre[name][0], offsets)
            if name in scores:
                offsets[name] = offsets[name] + conditional.sd * scores[name][0]
                start[name] = centre[name][0] + offsets[name]
        start = transition.first_states(p, start)

        inputs = yearly | self._inputs(centre, z, p, data)
        inputs |= {("z", _next(name)): x[1:] for name, x in scores.items()}
        if self.walk:
            start[LOG_F] = xp.zeros_like(p["K"])
            inputs["z", LOG_F] = z[LOG_F]

        def step(state: States, now: dict[Any, Any]) -> States:
            def drawn(name: str, prediction: Array) -> Array:
                conditional, middle = _conditional(now, name), now["centre", name]
                mean = conditional.mean(prediction - middle, offsets)
                offsets[name] = mean + conditional.sd * now["z", name]
                return middle + offsets[name]

            offsets = {name: state[name] - now["centre", name] for name in first}
            stock, following = {name: x for name, x in state.items() if name != LOG_F}, {}
            if self.walk:
                expected = now["intercept", LOG_F] + now["slope", LOG_F] * state[LOG_F]
                following[LOG_F] = drawn(LOG_F, expected)
            amount = now[AMOUNT] * xp.exp(following[LOG_F]) if self.walk else now[AMOUNT]
            following |= transition.year_end(stock, amount, now)
            for name in first:
                offsets[_next(name)] = following[name] - now["centre", _next(name)]
                if name in scores:
                    following[name] = drawn(_next(name), following[name])
            return following

        paths = transition.scan_years(step, start, p, inputs)
        found = {transition.path_variable: transition.joined(paths)} if scores else {}
        log_sds = [xp.log(first[name].sd) for name in scores]
        log_sds += [xp.log(yearly["sd", _next(name)]).sum(axis=0) for name in scores]
        if self.walk:
            found[LOG_F] = paths[LOG_F][1:]
            log_sds.append(xp.log(yearly["sd", LOG_F]).sum(axis=0))
        return found, sum(log_sds)

    def scores(self, values: Data, p: Parameters, data: Data) -> dict[str, Array]:
        """The inverse of ``values``."""
        transition = self.transition
        centre, first, yearly = self._filtered(values, p, data)
        trajectory = self.problem.state_from(dict(p), values, data).trajectory
        path = {name: trajectory.states[name][:: transition.grid.steps] for name in first}
        offsets = {name: x - centre[name] for name, x in path.items()}
        in_years = {name: x[:-1] for name, x in offsets.items()}
        in_years |= {_next(name): x[1:] for name, x in offsets.items()}

        def score(conditional: Conditional, name: str, prediction: Array, known: Line) -> Array:
            return (known[name] - conditional.mean(prediction, known)) / conditional.sd

        found = {}
        if self.walk:
            in_years[LOG_F], walk = values[LOG_F] - centre[LOG_F], self.walk.walk(data, p)
            expected = walk.intercept + walk.persistence * np.roll(values[LOG_F], 1, axis=0)
            conditional = _conditional(yearly, LOG_F)
            found[LOG_F] = score(conditional, LOG_F, expected - centre[LOG_F], in_years)
        initial, scores = transition.first_states(p, {}), {}
        at_start = {name: x[0] for name, x in offsets.items()}
        for name in self.shocked:
            earliest = score(first[name], name, initial[name] - centre[name][0], at_start)
            expected = offsets[name][1:] - trajectory.deviations[name]
            later = score(_conditional(yearly, _next(name)), _next(name), expected, in_years)
            scores[name] = np.concatenate([earliest[None], later])
        return found | ({transition.path_variable: transition.joined(scores)} if scores else {})

    def _inputs(self, centre: States, latent: Data, p: Parameters, data: Data) -> dict[Any, Array]:
        """By fished year, what drawing forward needs beside the conditionals."""
        found: dict[Any, Array] = {}
        for name in (name for name in centre if name != LOG_F):
            found["centre", name], found["centre", _next(name)] = (
                centre[name][:-1],
                centre[name][1:],
            )
        if not self.walk:
            return found | {AMOUNT: self.problem.model.fishing.amount(latent, data, p)}
        walk = self.walk.walk(data, p)
        return found | {
            ("centre", LOG_F): centre[LOG_F],
            ("intercept", LOG_F): walk.intercept,
            ("slope", LOG_F): walk.persistence,
            AMOUNT: data["is_fished"],
        }

    def _filtered(self, latent: Data, p: Parameters, data: Data) -> _Filtered:
        zero = xp.zeros_like(p["K"])
        own = dict(self.transition.each_shock(p)) if self.shocked else {}
        variances = {name: x["sigma_process"] ** 2 for name, x in own.items()}
        amount = None if self.walk else self.problem.model.fishing.amount(latent, data, p)
        near, precision = anchors(self.problem, p, sum(variances.values(), zero), amount, data)
        inputs: dict[Any, Array] = {"precision": precision[:-1]}
        if self.walk:
            log_F = _fitting_the_catch(near, p, data)
            misfit = data["usual_misfit"] * _doubt(p)
            amount = data["is_fished"] * xp.exp(log_F + misfit)
            walk = self.walk.walk(data, p)
            last_log_F = xp.concatenate([log_F[:1], log_F[:-1]])
            drift = walk.intercept + walk.persistence * last_log_F - log_F
            inputs |= {
                "catch": data["has_catch"] / self.walk.catch_sd(data, p)[data["catch_slot"]] ** 2,
                "drift": drift,
                "persistence": walk.persistence,
                "F variance": self.walk.step_variance(walk.sd, drift),
            }
        path, depletion, following = linear_step(self.transition, near, amount, p)
        for name, line in following.items():
            if self.walk:  # The step is linear about the usual F, and offsets are from another.
                line[ONE] = line[ONE] - line[LOG_F] * misfit
            else:
                line.pop(LOG_F, None)
            inputs |= {("step", name, cause): x for cause, x in line.items()}
        for name, slope in depletion.items():
            inputs["seen", name], inputs["seen", _next(name)] = slope[:-1], slope[1:]

        carried = pairs([*path, ONE, *[_LAST_F] * bool(self.walk)])
        at_the_end = Information(dict.fromkeys(carried, zero))
        at_the_end.observe({name: x[-1] for name, x in depletion.items()}, precision[-1])
        constants = {("variance", name): variances.get(name, 0.0) for name in path}

        back_a_year = partial(_back_a_year, list(path))
        # A trial with numbers shows which conditionals there are.
        trial = back_a_year(dict.fromkeys(carried, 1.0), dict.fromkeys([*inputs, *constants], 1.0))
        outputs = [key for key in trial if key not in carried]
        backward = {key: x[::-1] for key, x in inputs.items()}
        found = xp.scan(back_a_year, at_the_end.matrix, constants, backward, outputs=outputs)

        at_start = Information({pair: found[pair][-1] for pair in carried if _LAST_F not in pair})
        initial, first = self.transition.first_states(p, {}), {}
        for name in reversed(path):
            expected = {ONE: initial[name] - path[name][0]}
            first[name] = at_start.integrate_out(name, expected, constants["variance", name])
        centre = path | ({LOG_F: log_F} if self.walk else {})
        yearly = {key: found[key][::-1] for key in outputs}
        return _Filtered(centre, {name: first[name] for name in path}, yearly)


def _back_a_year(states: list[str], later: dict[Any, Array], now: dict[Any, Array]) -> dict:
    """What this year and all later ones say of its states and of the last log F.

    Also gives the conditionals of its log F and of the next year's states.
    """
    renamed = {name: _next(name) for name in states} | {_LAST_F: LOG_F, ONE: ONE}
    known = Information({(renamed[a], renamed[b]): x for (a, b), x in later.items()})
    known.observe({name: now["seen", name] for name in states}, now["precision"])
    estimates_F = "catch" in now
    found: dict[Any, Array] = {}
    if estimates_F:  # The catch is F times the biomass halfway through the year.
        halfway = {name: now["seen", name] / 2 for name in [*states, *map(_next, states)]}
        known.observe({LOG_F: 1.0, **halfway}, now["catch"])
    for name in reversed(states):
        causes = [cause for cause in [*states, LOG_F, ONE] if ("step", name, cause) in now]
        step = {cause: now["step", name, cause] for cause in causes}
        found |= _flat(_next(name), known.integrate_out(_next(name), step, now["variance", name]))
    if estimates_F:
        step = {_LAST_F: now["persistence"], ONE: now["drift"]}
        found |= _flat(LOG_F, known.integrate_out(LOG_F, step, now["F variance"]))
    return found | known.matrix


def _next(name: str) -> str:
    return f"next {name}"


def _flat(name: str, conditional: Conditional) -> dict[Any, Array]:
    """A scan carries arrays only."""
    line = {("line", name, other): x for other, x in conditional.line.items()}
    return {("weight", name): conditional.weight, ("sd", name): conditional.sd, **line}


def _conditional(flat: dict[Any, Array], name: str) -> Conditional:
    line = {key[2]: x for key, x in flat.items() if key[:2] == ("line", name)}
    return Conditional(flat["weight", name], line, flat["sd", name])


def _fitting_the_catch(log_depletion: Array, p: Parameters, data: Data) -> Array:
    """Roughly the log F that takes each year's real catch from this biomass."""
    log_catch = data["rough_log_catch"]
    if by_year.named(by_year.RELATIVE_CATCH) in p:
        log_catch = log_catch + xp.log(by_year.value(p, by_year.RELATIVE_CATCH)[:-1])
    return log_catch - xp.log(p["K"]) - (log_depletion[:-1] + log_depletion[1:]) / 2


def _doubt(p: Parameters) -> Array:
    """From 0, where F must fit the catch, towards 1."""
    return p["sigma_catch"] ** 2 / (p["sigma_catch"] ** 2 + _DOUBTFUL_CATCH**2)
