"""The PyMC model of a bound problem. This is the only part of the model that imports PyMC."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace

from bayesfish._stacks import pymc as pm
from bayesfish._stacks import without_c_compiler
from bayesfish.math import Array
from bayesfish.model import depletion
from bayesfish.model.dynamics import shortfall_penalty
from bayesfish.model.observations import total_sd
from bayesfish.model.problem import Problem
from bayesfish.model.space import Block

if TYPE_CHECKING:
    from bayesfish.model.dynamic import DynamicProblem

_LEVEL_RANGE = 50.0


def build(problem: Problem) -> pm.Model:
    observations, error = problem.observations, problem.model.observation
    with without_c_compiler(), pm.Model(coords=problem.coords()) as model:
        data = {name: pm.Data(f"{name}_data", values) for name, values in problem.data.items()}
        raw = {block.raw_name: _coordinate(block, data) for block in problem.space.free}
        log_expected, sigma_index = problem.declare(data, raw)
        if len(observations):
            pm.CustomDist(
                "observed",
                pm.Deterministic("log_expected", log_expected, dims="observation"),
                total_sd(sigma_index, data),
                data["typical"],
                logp=error.log_density,
                random=lambda *terms, rng, size: error.draw(rng, *terms),
                observed=data["value"],
            )
        model.bayesfish_names = set(model.named_vars)
        if problem.model.extend is not None:
            problem.model.extend(model, problem.stock)
    return model


def sampled_density(model: pm.Model) -> tuple[Array, list[Array]]:
    """The model's log density and its inputs, with the path in the sampler's coordinates."""
    logp, inputs = model.logp(), model.value_vars
    if not hasattr(model, "bayesfish_smoothing"):
        return logp, inputs
    z, *from_random_variables = model.bayesfish_smoothing
    path, log_jacobian = model.replace_rvs_by_values(from_random_variables)
    states = model.rvs_to_values[model["log_depletion"]]
    logp = graph_replace(logp, {states: path}) + log_jacobian
    return logp, [z if variable is states else variable for variable in inputs]


def _coordinate(block: Block, data: Mapping[str, Array]) -> Array:
    """The unbounded coordinate of a block, under its prior."""
    form = block.form
    if form is None:
        return pm.CustomDist(
            block.raw_name,
            logp=lambda value: pt.zeros_like(value),
            random=lambda rng, size: rng.uniform(-_LEVEL_RANGE, _LEVEL_RANGE, size),
            shape=data[block.data_name].shape[1:],
        )

    def random(*numbers: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        columns = np.stack(numbers).reshape(len(numbers), -1).T
        draws = [form.quantile(rng.random(), column) for column in columns]
        return np.reshape(draws, np.shape(numbers[0]))

    median = block.quantile(np.full(block.shape, 0.5))
    numbers = data[block.data_name]
    return pm.CustomDist(
        block.raw_name,
        *(numbers[row] for row in range(len(block.numbers))),
        logp=lambda value, *numbers: form.log_density(value, numbers),
        random=random,
        support_point=lambda rv, size, *numbers: pt.zeros_like(numbers[0]) + median,
    )


def declare_dynamics(
    problem: "DynamicProblem", data: Mapping[str, Array], raw: Mapping[str, Array]
) -> tuple[Array, Array]:
    dynamics, raw = problem.dynamics, dict(raw)
    if "forcing_error" in problem.free:
        raw["forcing_error"] = pm.Normal("forcing_error", shape=(data["forcing_sd"] > 0).sum())
    p = problem.parameters(raw, data)
    driving = problem.driving(raw, data)
    pressure = dynamics.pressure(driving, p)
    if problem.model.process is None:
        path = dynamics.without_error(dynamics.run(pt.log(p["initial_depletion"]), pressure, p))
        yearly = path.fine[:: dynamics.steps]
    else:
        yearly = _biomass_path(problem, p, pressure)
        path = dynamics.between(yearly, pressure, p)
        z = pt.vector("log_depletion")
        pm.modelcontext(None).bayesfish_smoothing = (z, *problem.smoothed(z, p, driving, data))
    pm.Potential("catch_was_taken", shortfall_penalty(dynamics.shortfall(path, pressure, p)))
    pm.Potential("depletion_priors", depletion.log_density(yearly, data))
    log_expected = None
    if "q" in p:
        at = problem.observed_depletion(path, data)
        p["q"] = problem.centre_q(p["q"], at, data)
        pm.Potential("q_jacobian", (data["q_leads"] * pt.log(problem.level_spread(p, data))).sum())
        pm.Potential("q_flat_in_q", (data["q_tilt"] * pt.log(p["q"])).sum())
        log_expected = problem.expectation(p, at, driving, data)
    F = pt.concatenate([dynamics.fishing_rate(path, pressure), [np.nan]])
    name_quantities(problem.reported(p, yearly, F))
    return log_expected, p.get("sigma_index")


def name_quantities(quantities: Mapping[str, tuple[Any, Array]]) -> None:
    for name, (dims, value) in quantities.items():
        pm.Deterministic(name, pt.as_tensor(value).copy(), dims=dims or None)


def _biomass_path(problem: "DynamicProblem", p: Mapping[str, Array], pressure: Array) -> Array:
    """Log depletion by year: drawn by a scan, and scored by the same step on all years at once."""
    process = problem.model.process
    assert process is not None
    names = [*problem.dynamics.curve_parameters(p), *process.parameters, "initial_depletion"]

    def named(values: tuple[Array, ...]) -> dict[str, Array]:
        return dict(zip(names, values, strict=False))

    def dist(pressure: Array, *values: Array) -> Array:
        shocks = pm.CustomDist.dist(
            random=lambda rng, size: process.draw_shocks(rng, size),
            shape=pressure.shape[0] + 1,
            class_name="Shocks",
        )
        return problem.forward(named(values), pressure, shocks)

    return pm.CustomDist(
        "log_depletion",
        pressure,
        *(pt.as_tensor(p[name], dtype="float64") for name in names),
        dist=dist,
        logp=lambda value, pressure, *rest: problem.path_log_density(value, named(rest), pressure),
        support_point=lambda rv, size, pressure, *rest: pt.full(pressure.shape[0] + 1, -0.5),
        signature=f"(t),{','.join(['()'] * len(names))}->(s)",
    )
