"""Files that a release wrote must open whole in every later one. Never rewrite them."""

import json
from pathlib import Path

import numpy as np
import pytest

import bayesfish as bf

STORED = Path(__file__).with_name("stored")


def test_format_1():
    fit, summary = bf.load(STORED / "fit-1.nc"), json.loads((STORED / "summary-1.json").read_text())
    now = fit.summary_json()
    for name, figures in summary.pop("quantities").items():
        assert now["quantities"][name] == pytest.approx(figures)
    assert {key: now[key] for key in summary} == summary
    for name in ("K", "depletion[2004]"):
        assert fit.model.priors[name] == bf.priors.load(STORED / "priors-1.toml")[name]
    again = fit.problem.log_likelihood(fit.state, fit.problem.observations)
    np.testing.assert_allclose(
        again.T, fit.groups["log_likelihood"]["observed"].values.reshape(-1, 5)
    )
    with pytest.warns(bf.AssessmentWarning):  # It is too short to have converged.
        assert np.isfinite(bf.project(fit, catch=[5]).draws["biomass"]).all()
