"""Programs written for release 60bfe5c keep working. Its figures here are never rewritten."""

import functools
import inspect
import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.core.tensors import without_c_compiler
from bayesfish.model.binding import bind

HERE = Path(__file__).parent
CASES = runpy.run_path(str(HERE / "models.py"))["cases"](fishing="known", priors="weak")
PINNED = json.loads((HERE / "log-densities-1.json").read_text())


@pytest.mark.parametrize("release", [1, 2])
def test_every_name_and_argument_is_still_there(release):
    for name, arguments in json.loads((HERE / f"names-{release}.json").read_text()).items():
        found = functools.reduce(getattr, name.split("."), bf)
        if arguments:
            now = inspect.signature(found).parameters
            by_position = [x for x in arguments if not x.startswith("*")]
            assert list(now)[: len(by_position)] == by_position, name
            assert {x.lstrip("*") for x in arguments} <= set(now), name
            new = [now[x] for x in now if x not in arguments and f"*{x}" not in arguments]
            assert all(x.default is not x.empty or x.kind.name[:3] == "VAR" for x in new), name


def test_the_documented_import_paths_still_work():
    from bayesfish.fit import Fit, load
    from bayesfish.model import Model
    from bayesfish.model.simulation import simulate

    assert (Fit, load, Model, simulate) == (bf.Fit, bf.load, bf.Model, bf.simulate)


def random_variables(problem, draws):
    """Their values at the pinned draws, and the log of their slope by the parameters."""
    values, log_slope = {}, 0.0
    for parameter, variable, series in problem.parameters.free:
        x = draws[parameter if parameter in draws else problem.reference.catch]
        x = x if series is None else x[series]
        values[variable.name] = variable.value(x)
        slope = (variable.value(x * (1 + 1e-6)) - variable.value(x * (1 - 1e-6))) / (2e-6 * x)
        log_slope = log_slope + np.log(slope).reshape(-1, 3).sum(axis=0)
    if "log_depletion" in problem.latent:
        values["log_depletion"] = np.log(draws["depletion"])
    if "record_sd" in problem.data:
        driver, sd = problem.model.driver, problem.data["record_sd"]
        ratio = draws[driver][:-1][sd > 0] / problem.data[driver][sd > 0, None]
        values[f"{driver}_error"] = np.log(ratio) / sd[sd > 0, None]
    return values, log_slope


@pytest.mark.parametrize("name", CASES)
def test_the_posterior_density_and_reported_values_are_the_releases(name):
    """At three points, the release's log density of the parameters, up to a constant."""
    model, stock = CASES[name]
    problem, built = bind(model, stock), model.build(stock)
    draws = {key: np.array(x) for key, x in PINNED[name]["draws"].items()}
    values, log_slope = random_variables(problem, draws)
    built.rvs_to_transforms.update(dict.fromkeys(built.free_RVs))
    with without_c_compiler():
        logp = built.compile_logp()
    points = [
        {built.rvs_to_values[built[k]].name: x[..., i] for k, x in values.items()} for i in range(3)
    ]
    gaps = np.array([logp(x) for x in points]) + log_slope - PINNED[name]["log_density"]
    assert np.ptp(gaps) < 1e-5

    now = problem.variables(problem.state(values), np.random.default_rng(0))
    assert [key for key in now if not key.startswith("latest_")] == list(draws)
    for key in set(draws) - {"M", "growth"}:  # Those two are drawn afresh.
        np.testing.assert_allclose(now[key][1], draws[key], rtol=1e-8, err_msg=key)
