"""Draws from the priors, run through the model under the recorded fishing."""

import numpy as np

from bayesfish.dynamics import States
from bayesfish.errors import InputError
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.problem import Problem, Realisation, by_draw
from bayesfish.model.simulator import Simulator, in_year

_HIGHEST_LEVEL = 1.5


def prior_state(problem: Problem, rng: np.random.Generator, n: int) -> Realisation:
    if flat_ones := [x.parameter for x in problem.parameters.flat if x.parameter != "q"]:
        raise InputError(f"the flat priors on {', '.join(flat_ones)} have no draws.")
    p = problem.prior_parameters(rng, n)
    if not isinstance(problem, DynamicProblem):
        return Realisation(p)
    years = len(problem.years)
    errors = rng.standard_normal((years, n)) if "record_sd" in problem.data else np.zeros(years)
    shocks = {}
    if (process := problem.model.process) is not None:
        for name, own in problem.transition.each_shock(p):
            shocks[name] = process.random_shocks(rng, (years, n), own)
    if not (flat := problem.parameters.flat):
        return run_under_record(problem, p, errors, shocks)

    # A flat prior has no draws, so each q is moved until its series is of the observed size.
    rows, groups = problem.observations.of_kind(0), problem.q_groups
    is_flat = np.isin(groups, np.concatenate([block.series for block in flat]))[:, None]
    at_K = problem.index_levels()[groups, None] - np.log(p["K"])
    p["q"] = np.where(is_flat, np.exp(at_K), p["q"])
    for _ in range(8 if problem.by_effort else 1):
        state = run_under_record(problem, p, errors, shocks)
        gap = np.log(rows.value)[:, None] - problem.log_expected(state, rows)
        moved = np.log(p["q"]) + [gap[rows.series == first].mean(axis=0) for first in groups]
        if problem.by_effort:  # More effort need not bring more yield.
            moved[groups == 0] = np.minimum(moved, at_K + _HIGHEST_LEVEL)[groups == 0]
        p["q"] = np.where(is_flat, np.exp(moved), p["q"])
    return run_under_record(problem, p, errors, shocks) if problem.by_effort else state


def run_under_record(
    problem: DynamicProblem, p: dict[str, np.ndarray], errors: np.ndarray, shocks: States
) -> Realisation:
    fishing, data = problem.model.fishing, by_draw(problem.data)
    stock = Simulator.at_start(problem.transition, problem.model.process, p, in_year(shocks, 0))
    states, amounts = [stock.state], []
    for row in range(problem.grid.length):
        stock = stock.shocked(in_year(shocks, row + 1))
        target = fishing.recorded(row, errors[row], data, stock.p)
        year = stock.fished(**target)
        stock = stock.after(year)
        states.append(stock.state)
        amounts.append(target.get(fishing.amount_is, year.F[0]) + np.zeros(len(stock)))
    path = {name: np.stack([state[name] for state in states]) for name in stock.state}
    return problem.state_through(path, np.stack(amounts), p)
