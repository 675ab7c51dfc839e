"""The coordinates of biomass and F together, where F is a random walk.

As in ``smoother``, each state is drawn as a Kalman smoother would draw it, here in the order
biomass, that year's F, the next biomass. The backward filter works on offsets from a path that
fits the indices and the catch exactly: ``x`` is the offset of log depletion at the start of a year,
``y`` at its end, ``f`` that of the year's log F and ``e`` that of the year before. A name such as
``xf`` is a coefficient of the quadratic form, and ``to_x`` one of its linear part.
"""

from typing import NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.core import by_year
from bayesfish.fishing import RandomWalk
from bayesfish.math import Array, Parameters
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.sampling.coordinates.anchors import Data, anchors

_NO_PROCESS_ERROR = 5e-3
"""Small beside any other error, and large enough to keep the filter's digits."""
_DOUBTFUL_CATCH = 0.4


class _Year(NamedTuple):
    """A year's two states given the earlier ones, in offsets."""

    f_shift: Array
    f_by_x: Array
    f_by_e: Array
    f_scale: Array
    y_shift: Array
    y_by_x: Array
    y_by_f: Array
    y_kept: Array
    """The weight of the model's own prediction."""
    y_scale: Array

    def mean_f(self, x: Array, e: Array) -> Array:
        return self.f_shift + self.f_by_x * x + self.f_by_e * e

    def mean_y(self, x: Array, f: Array, prediction: Array) -> Array:
        return self.y_shift + self.y_by_x * x + self.y_by_f * f + self.y_kept * prediction


class _Filtered(NamedTuple):
    near: Array
    near_log_F: Array
    years: _Year
    first_mean: Array
    first_scale: Array


class JointSmoother:
    def __init__(self, problem: DynamicProblem) -> None:
        self.problem, self.dynamics = problem, problem.dynamics
        assert isinstance(problem.model.fishing, RandomWalk)
        self.fishing = problem.model.fishing
        self.has_process = problem.model.process is not None
        given, rows = problem.data, np.arange(problem.grid.length)
        fished = given["catch_row"]
        self.data = {
            "rough_log_catch": np.interp(rows, fished, np.log(given["catch"])),
            "has_catch": np.isin(rows, fished) * 1.0,
            "catch_slot": np.minimum(np.searchsorted(fished, rows), len(fished) - 1),
            "follows_a_year": (rows > 0) * 1.0,
            "usual_misfit": np.zeros(len(rows)),
        }

    def suited_to(self, values: Data, p: Parameters, data: Data) -> dict[str, np.ndarray]:
        """How far log F lies from fitting the catch, in those draws that trust the catch least."""
        misfit, weight = values["log_F"] - self._filtered(p, data).near_log_F, _doubt(p)
        return {"usual_misfit": misfit @ weight / (weight @ weight + 0.01 * len(weight))}

    def values(self, z: Data, p: Parameters, data: Data) -> tuple[dict[str, Array], Array]:
        """The two paths, and the log Jacobian."""
        dynamics = self.dynamics
        near, near_log_F, years, first, first_scale = self._filtered(p, data)
        log_jacobian = xp.log(years.f_scale).sum(axis=0)
        years = years._replace(f_shift=years.f_shift + years.f_scale * z["log_F"])
        if self.has_process:
            first = first + first_scale * z["log_depletion"][0]
            years = years._replace(y_shift=years.y_shift + years.y_scale * z["log_depletion"][1:])
            log_jacobian = log_jacobian + xp.log(years.y_scale).sum(axis=0) + xp.log(first_scale)
        else:
            first = by_year.initial_state(p) + xp.zeros_like(first)

        def step(now: Array, then: Array, near_F: Array, is_fished: Array, *rest: Array) -> Array:
            *coefficients, states, p = rest
            year, x = _Year(*coefficients), states[-1][0] - now
            f = year.mean_f(x, states[-1][1])
            earlier = [state[0] for state in states]
            end = dynamics.through_year(earlier, is_fished * xp.exp(near_F + f), p)[-1]
            return xp.stack([then + year.mean_y(x, f, end - then) if self.has_process else end, f])

        history = xp.outer(np.ones(dynamics.lags[0]), xp.stack([first, xp.zeros_like(first)]))
        sequences = [near[:-1], near[1:], near_log_F, data["is_fished"], *years]
        later = dynamics.scan_years(step, history, p, sequences)
        paths = {"log_depletion": xp.concatenate([first[None], later[:, 0]])}
        return paths | {"log_F": near_log_F + later[:, 1]}, log_jacobian

    def scores(self, values: Data, p: Parameters, data: Data) -> dict[str, Array]:
        """The inverse of ``values``."""
        near, near_log_F, years, first, first_scale = self._filtered(p, data)
        yearly, amount = values["log_depletion"], self.fishing.amount(values, data, p)
        x, f = yearly - near, values["log_F"] - near_log_F
        found = {"log_F": (f - years.mean_f(x[:-1], np.roll(f, 1, axis=0))) / years.f_scale}
        if self.has_process:
            prediction = self.dynamics.all_years(yearly, amount, p)[-1] - near[1:]
            later = (x[1:] - years.mean_y(x[:-1], f, prediction)) / years.y_scale
            found["log_depletion"] = np.concatenate([(yearly[:1] - first) / first_scale, later])
        return found

    def _filtered(self, p: Parameters, data: Data) -> _Filtered:
        zero = xp.zeros_like(p["K"])
        sigma = p["sigma_process"] if self.has_process else zero + _NO_PROCESS_ERROR
        near, precision, growth, slope = anchors(self.problem, p, sigma, None, data)
        near_log_F = data["rough_log_catch"] - xp.log(p["K"]) - (near[:-1] + near[1:]) / 2
        if by_year.named(by_year.RELATIVE_CATCH) in p:
            near_log_F = near_log_F + xp.log(by_year.value(p, by_year.RELATIVE_CATCH)[:-1])
        misfit = data["usual_misfit"] * _doubt(p)
        F, slope = data["is_fished"] * xp.exp(near_log_F + misfit), xp.minimum(slope, 1.0)
        spread = 1 / (1 + slope * (slope / 12 - 0.5))  # Close to (exp(slope) − 1) / slope.
        sequences = [
            1 + slope * spread,
            -F * spread,
            (growth - F * (1 - misfit)) * spread + near[:-1] - near[1:],
            precision[:-1],
            data["has_catch"] / self.fishing.catch_sd(data, p)[data["catch_slot"]] ** 2,
            data["follows_a_year"] / p["sigma_F"] ** 2,
            xp.concatenate([near_log_F[:1], near_log_F[:-1]]) - near_log_F,
        ]
        process = sigma**-2
        last = xp.stack([precision[-1], *[zero] * (4 + len(_Year._fields))])[None]
        backwards = [x[::-1] for x in sequences]
        found = xp.scan(_back_a_year, last, {"process": process}, sequences=backwards)[::-1]
        xx, to_x = found[0, 0] + process, found[0, 3]
        first = near[0] + (to_x + process * (by_year.initial_state(p) - near[0])) / xx
        years = _Year(*(found[:, 5 + column] for column in range(len(_Year._fields))))
        return _Filtered(near, near_log_F, years, first, 1 / xp.sqrt(xx))


def _doubt(p: Parameters) -> Array:
    """From 0, where F must fit the catch, towards 1."""
    return p["sigma_catch"] ** 2 / (p["sigma_catch"] ** 2 + _DOUBTFUL_CATCH**2)


def _back_a_year(
    by_x: Array,
    by_f: Array,
    gap: Array,
    anchor: Array,
    catch: Array,
    walk: Array,
    drift: Array,
    states: Array,
    p: Parameters,
) -> Array:
    """Integrate out y and then f. Gives the form left on x and e, and then the ``_Year``.

    The step is y = by_x·x + by_f·f + gap, the catch sees f + (x + y)/2, and the walk is
    f = e + drift. Each has its precision.
    """
    later_yy, later_yf, later_ff, to_y, to_f = (states[0][row] for row in range(5))
    process, quarter, half = p["process"], catch / 4, catch / 2
    step_x, step_f = process * by_x, process * by_f
    y_variance = 1 / (process + quarter + later_yy)
    yx, yf, to_y_with_gap = quarter - step_x, half + later_yf - step_f, to_y + process * gap
    y_by_x, y_by_f = yx * y_variance, yf * y_variance
    xx = step_x * by_x + quarter + anchor - yx * y_by_x
    xf = step_x * by_f + half - yf * y_by_x
    ff = step_f * by_f + catch + later_ff - yf * y_by_f
    to_x = -step_x * gap - to_y_with_gap * y_by_x
    to_f = to_f - step_f * gap - to_y_with_gap * y_by_f

    f_variance = 1 / (ff + walk)
    year = _Year(
        f_shift=(to_f + walk * drift) * f_variance,
        f_by_x=-xf * f_variance,
        f_by_e=walk * f_variance,
        f_scale=xp.sqrt(f_variance),
        y_shift=to_y * y_variance,
        y_by_x=-quarter * y_variance,
        y_by_f=-(half + later_yf) * y_variance,
        y_kept=process * y_variance,
        y_scale=xp.sqrt(y_variance),
    )
    form = [xx + xf * year.f_by_x, xf * year.f_by_e, ff * year.f_by_e]
    return xp.stack([*form, to_x - xf * year.f_shift, (to_f - ff * drift) * year.f_by_e, *year])
