"""The PyMC model of a bound problem. The components declare; this assembles."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayesfish.core import by_year
from bayesfish.core.stacks import pymc as pm
from bayesfish.core.tensors import without_c_compiler
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.model.containers import container_name, coords_of, dim_of
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Data, Problem, State


def build(problem: Problem, *, reusable: bool = False) -> pm.Model:
    """Only the user's data are containers, unless the graph is to be ``reusable``.

    Then every number is one, so that it serves all problems of the same structure.
    """
    with without_c_compiler(), pm.Model(coords=coords_of(problem)) as model:
        data = {
            key: pm.Data(container_name(key), x) if reusable or _is_users(key) else pt.constant(x)
            for key, x in problem.data.items()
        }
        values = problem.parameters.declare(data)
        values |= {name: pm.Normal(name, dims=dims) for name, dims in problem.scores.items()}
        p = problem.complete(values, data)
        state = _dynamics(problem, p, data) if isinstance(problem, DynamicProblem) else State(p)
        for name, (dims, value) in problem.reported(state).items():
            if name not in values:
                pm.Deterministic(
                    name, pt.as_tensor(value, dtype="float64").copy(), dims=dims or None
                )
        for likelihood, _ in problem.by_likelihood(problem.observations):
            columns, dim = problem.columns(likelihood, data), dim_of(likelihood)
            prediction = problem.predict(likelihood, state, columns)
            if likelihood is problem.indices:
                expected = pm.Deterministic("log_expected", prediction.log_expected, dims=dim)
                prediction = prediction._replace(log_expected=expected)
            prediction.declare(likelihood.label, columns["value"], dim)
        model.bayesfish_names = set(model.named_vars)
        if problem.model.extend is not None:
            _extend(model, problem)
    return model


def _dynamics(problem: DynamicProblem, p: dict[str, Array], data: Data) -> State:
    fishing = problem.model.fishing
    latent = fishing.declare_latent(data, p)
    if problem.model.process is not None:
        latent["log_depletion"] = biomass_path(problem, fishing.amount(latent, data, p), p)
    state = problem.state_from(p, latent, data)
    fishing.declare_evidence(state.trajectory, data, p)
    for quantity, log_density in problem.status_log_priors(state, data).items():
        pm.Potential(f"prior_on_{quantity}", log_density)
    return state


def biomass_path(problem: DynamicProblem, amount: Array, p: Parameters) -> Array:
    """Log depletion by year: drawn by a scan, and scored by the same step on all years at once."""
    process, dynamics = problem.model.process, problem.dynamics
    assert process is not None
    own = dict.fromkeys(["sigma_process", *process.parameters])
    names = [*dynamics.read_from(p), "initial_depletion", *own]

    def named(values: tuple[Array, ...]) -> dict[str, Array]:
        return dict(zip(names, values, strict=False))

    def shocks(years: Array, p: Parameters) -> Array:
        if not process.has_own_code():
            name, *arguments = process.pymc_distribution()
            return getattr(pm, name).dist(*arguments, shape=years)

        def random(*values: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
            return process.random_shocks(rng, size, dict(zip(own, values, strict=True)))

        values = (p[name] for name in own)
        return pm.CustomDist.dist(*values, random=random, shape=years, class_name="Shocks")

    def scan(amount: Array, *values: Array) -> Array:
        p = named(values)
        deviations = process.deviations_from(shocks(amount.shape[0] + 1, p), p)
        first = by_year.initial_state(p) + deviations[0]
        return dynamics.run(first, amount, p, deviations[1:])[:: dynamics.grid.steps]

    def logp(yearly: Array, amount: Array, *values: Array) -> Array:
        p = named(values)
        return process.deviations_log_density(problem.deviations(yearly, amount, p), p)

    inputs = [pt.as_tensor(p[name], dtype="float64") for name in names]
    by_season = {by_year.SEASONAL_F: "(n)", by_year.named(by_year.SEASONAL_F): "(s,n)"}
    shapes = [by_season.get(name, "(s)" if by_year.is_yearly(name) else "()") for name in names]
    return pm.CustomDist(
        "log_depletion",
        amount,
        *inputs,
        dist=scan,
        logp=logp,
        support_point=lambda rv, size, amount, *rest: pt.full(amount.shape[0] + 1, -0.5),
        signature=f"(t),{','.join(shapes)}->(s)",
        dims="year",
    )


def _is_users(key: str) -> bool:
    return key in ("catch", "effort") or key.endswith((".value", ".se"))


def _extend(model: pm.Model, problem: Problem) -> None:
    assert problem.model.extend is not None
    problem.model.extend(model, problem.stock)
    for key, values in problem.data.items():
        name = container_name(key)
        if _is_users(key) and not np.array_equal(model[name].get_value(), values):
            raise InputError(
                f"extend changed {name}, which the checks and projections would not see. Change "
                "the stock instead, with stock.replace."
            )
