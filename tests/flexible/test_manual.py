"""The manual's model in plain PyMC is the recommended model."""

import re
from pathlib import Path

import numpy as np

from bayesfish.core.tensors import without_c_compiler

PAGE = Path(__file__).parents[2] / "docs" / "pymc.md"


def test_the_manuals_plain_model_has_the_same_posterior_density(fitted):
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), flags=re.DOTALL)
    page = {}
    with without_c_compiler():
        exec("\n".join(blocks[:2]), page)
        by_hand, built = page["by_hand"], page["built"]
        for model in (by_hand, built):
            model.rvs_to_transforms.update(dict.fromkeys(model.free_RVs))
        paths = by_hand.replace_rvs_by_values([page["F"], page["log_P"]])
        from_hand = by_hand.compile_fn(
            [by_hand.logp(), *paths], inputs=by_hand.value_vars, mode="FAST_COMPILE"
        )
        from_package = built.compile_logp(mode="FAST_COMPILE")

    def point(model, values):
        return {model.rvs_to_values[x].name: values[x.name] for x in model.free_RVs}

    rng, gaps = np.random.default_rng(1), []
    for draw in range(0, 1000, 100):
        posterior = fitted("flexible").idata.posterior.isel(chain=0, draw=draw)
        values = {name: x.values for name, x in posterior.items()}
        own = {name: values[name][0] for name in ("log_q", "sigma_index")}
        own["deviations"], own["changes"] = rng.normal(0, 0.1, 24), rng.normal(0, 0.3, 22)
        own["first_log_F"] = values["log_F"][0]
        logp, F, log_P = from_hand(point(by_hand, values | own))
        paths = {"log_F": np.log(F), "log_depletion": log_P}
        gaps.append(logp - from_package(point(built, values | paths)))
    # One has the density of the log of the index, and a flat prior where the other's is 100 wide.
    np.testing.assert_allclose(gaps, np.log(page["cpue"]).sum() + np.log(100), atol=1e-5)
