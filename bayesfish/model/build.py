"""The PyMC model of a bound problem. The components declare; this assembles."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayesfish.core import by_year
from bayesfish.core.stacks import pymc as pm
from bayesfish.core.tensors import without_c_compiler
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.model.containers import container_name, coords_of, is_users_data
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Data, Problem, Realisation

_TYPICAL_DEPLETION = np.exp(-0.5)


def build(problem: Problem, *, reusable: bool = False) -> pm.Model:
    """Only the user's data are containers, unless the graph is to be ``reusable``.

    Then every number is one, so that it serves all problems of the same structure.
    """
    with without_c_compiler(), pm.Model(coords=coords_of(problem)) as model:
        data = {
            key: pm.Data(container_name(key), x)
            if reusable or is_users_data(key)
            else pt.constant(x)
            for key, x in problem.data.items()
        }
        values = problem.parameters.declare(data)
        values |= {name: pm.Normal(name, dims=dims) for name, dims in problem.scores.items()}
        p = problem.complete(values, data)
        state = (
            _dynamics(problem, p, data) if isinstance(problem, DynamicProblem) else Realisation(p)
        )
        for name, (dims, value) in problem.reported(state).items():
            if name not in model.named_vars:
                pm.Deterministic(
                    name, pt.as_tensor(value, dtype="float64").copy(), dims=dims or None
                )
        for name, dim, observed, prediction in problem.observed(state, data):
            if name == problem.indices.label:
                expected = pm.Deterministic("log_expected", prediction.log_expected, dims=dim)
                prediction = prediction._replace(log_expected=expected)
            prediction.declare(name, observed, dim)
        model.bayesfish_names = set(model.named_vars)
        if problem.model.extend is not None:
            _extend(model, problem)
    return model


def _dynamics(problem: DynamicProblem, p: dict[str, Array], data: Data) -> Realisation:
    fishing = problem.model.fishing
    latent = fishing.declare_latent(data, p)
    if problem.model.process is not None:
        path = state_path(problem, fishing.amount(latent, data, p), p)
        latent[problem.transition.path_variable] = path
    state = problem.state_from(p, latent, data)
    if state.trajectory.shortfall is not None:
        pm.Potential("catch_was_taken", state.trajectory.shortfall_penalty())
    for quantity, log_density in problem.derived_log_priors(state, data).items():
        pm.Potential(f"prior_on_{quantity}", log_density)
    return state


def state_path(problem: DynamicProblem, amount: Array, p: Parameters) -> Array:
    """The shocked states by year: drawn by a scan, and scored by the same step."""
    process, transition = problem.model.process, problem.transition
    assert process is not None
    of_process = [name for name in process.parameters if name != "sigma_process"]
    sds = [state.shock for state in transition.dynamics.states if state.shock]
    names = list(dict.fromkeys([*transition.read_from(p), "initial_depletion", *sds, *of_process]))

    def unit_shocks(years: Array, p: Parameters) -> Array:
        if not process.has_own_code():
            name, *arguments = process.pymc_distribution()
            return getattr(pm, name).dist(*arguments, shape=years)
        own = ["sigma_process", *of_process]

        def random(*values: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
            return process.random_shocks(rng, size, dict(zip(own, values, strict=True)))

        values = (p[name] for name in own)
        return pm.CustomDist.dist(*values, random=random, shape=years, class_name="Shocks")

    def draw(amount: Array, *values: Array) -> Array:
        p = dict(zip(names, values, strict=False))  # PyMC adds the size.
        deviations = {
            name: process.deviations_from(unit_shocks(amount.shape[0] + 1, own), own)
            for name, own in transition.each_shock(p)
        }
        expected = transition.initial(p)
        first = transition.first_states(p, {k: expected[k] + x[0] for k, x in deviations.items()})
        by_step = transition.run(first, amount, p, {k: x[1:] for k, x in deviations.items()})
        return transition.joined(by_step)[:: transition.grid.steps]

    def logp(path: Array, amount: Array, *values: Array) -> Array:
        p = dict(zip(names, values, strict=False))
        deviations = transition.deviations(transition.by_state(path), amount, p)
        each = transition.each_shock(p)
        return sum(process.deviations_log_density(deviations[name], own) for name, own in each)

    def typical(rv: Array, size: Any, amount: Array, *values: Array) -> Array:
        p = dict(zip(names, values, strict=False))
        states = transition.initial(p | {"initial_depletion": _TYPICAL_DEPLETION})
        return transition.joined({k: pt.full(amount.shape[0] + 1, x) for k, x in states.items()})

    by_season = {by_year.SEASONAL_F: "(n)", by_year.named(by_year.SEASONAL_F): "(s,n)"}
    shapes = [by_season.get(name, "(s)" if by_year.is_yearly(name) else "()") for name in names]
    is_single = len(transition.shocked) == 1
    return pm.CustomDist(
        transition.path_variable,
        amount,
        *(pt.as_tensor(p[name], dtype="float64") for name in names),
        dist=draw,
        logp=logp,
        support_point=typical,
        signature=f"(t),{','.join(shapes)}->{'(s)' if is_single else '(s,k)'}",
        dims="year" if is_single else ("year", "state"),
    )


def _extend(model: pm.Model, problem: Problem) -> None:
    assert problem.model.extend is not None
    problem.model.extend(model, problem.stock)
    for key, values in problem.data.items():
        name = container_name(key)
        if is_users_data(key) and not np.array_equal(model[name].get_value(), values):
            raise InputError(
                f"extend changed {name}, which the checks and projections would not see. Change "
                "the stock instead, with stock.replace."
            )
