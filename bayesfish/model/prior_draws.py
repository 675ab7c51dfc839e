"""Draws from the priors, run through the model under the recorded fishing."""

import numpy as np

from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Problem, State, by_draw
from bayesfish.model.simulator import Simulator

_HIGHEST_LEVEL = 1.5


def prior_state(problem: Problem, rng: np.random.Generator, n: int) -> State:
    p = problem.prior_parameters(rng, n)
    if not isinstance(problem, DynamicProblem):
        return State(p)
    process, years = problem.model.process, len(problem.years)
    errors = rng.standard_normal((years, n)) if "record_sd" in problem.data else np.zeros(years)
    shocks = process.random_shocks(rng, (years, n), p) if process else np.zeros(years)
    flat = [block for block in problem.parameters.free if not block.variable.form.is_proper]
    if not flat:
        return _run(problem, p, errors, shocks)

    # A flat prior has no draws, so each q is moved until its series is of the observed size.
    rows, groups = problem.observations.of_kind(0), problem.q_groups
    is_flat = np.isin(groups, np.concatenate([block.series for block in flat]))[:, None]
    at_K = problem.index_levels()[groups, None] - np.log(p["K"])
    p["q"] = np.where(is_flat, np.exp(at_K), p["q"])
    for _ in range(8 if problem.by_effort else 1):
        state = _run(problem, p, errors, shocks)
        gap = np.log(rows.value)[:, None] - problem.log_expected(state, rows)
        moved = np.log(p["q"]) + [gap[rows.series == first].mean(axis=0) for first in groups]
        if problem.by_effort:  # More effort need not bring more yield.
            moved[groups == 0] = np.minimum(moved, at_K + _HIGHEST_LEVEL)[groups == 0]
        p["q"] = np.where(is_flat, np.exp(moved), p["q"])
    return _run(problem, p, errors, shocks) if problem.by_effort else state


def _run(
    problem: DynamicProblem, p: dict[str, np.ndarray], errors: np.ndarray, shocks: np.ndarray
) -> State:
    fishing, data = problem.model.fishing, by_draw(problem.data)
    stock = Simulator.at_start(problem.dynamics, problem.model.process, p, shocks[0])
    yearly, amounts = [stock.history[-1]], []
    for row, shock in enumerate(shocks[1:]):
        stock, target = stock.shocked(shock), fishing.recorded(row, errors[row], data, stock.p)
        year = stock.fished(**target)
        stock = stock.after(year)
        yearly.append(stock.history[-1])
        amounts.append(target.get(fishing.amount_is, year.F[0]) + np.zeros_like(yearly[0]))
    return problem.state_through(np.stack(yearly), np.stack(amounts), p)
