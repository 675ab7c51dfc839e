"""Programs written for release 53d3af7 keep working. Its figures here are never rewritten."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from bayesfish.core.tensors import without_c_compiler
from bayesfish.model.binding import bind

HERE = Path(__file__).parent
CASES = runpy.run_path(str(HERE / "models_2.py"))["cases"]()
PINNED = json.loads((HERE / "log-densities-2.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_the_posterior_density_and_reported_values_are_the_releases(name):
    (model, stock), pinned = CASES[name], PINNED[name]
    values = {key: np.array(x) for key, x in pinned["values"].items()}
    built = model.build(stock)
    built.rvs_to_transforms.update(dict.fromkeys(built.free_RVs))
    with without_c_compiler():
        logp = built.compile_logp()
    for i, expected in enumerate(pinned["log_density"]):
        point = {built.rvs_to_values[built[key]].name: x[..., i] for key, x in values.items()}
        assert logp(point) == pytest.approx(expected, abs=1e-7)

    problem = bind(model, stock)
    now = problem.variables(problem.state(values), np.random.default_rng(0))
    assert [name for name in now if name != "average_f_opt"] == pinned["names"]
    for key, expected in pinned["reported"].items():
        np.testing.assert_allclose(np.nan_to_num(now[key][1][..., 0]), expected, rtol=1e-8)
