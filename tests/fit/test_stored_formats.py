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


def test_format_2():
    """A made-up stock, with varying productivity, a covariate on K and a trend in q."""
    fit, summary = bf.load(STORED / "fit-2.nc"), json.loads((STORED / "summary-2.json").read_text())
    now = fit.summary_json()
    for name, figures in summary.pop("quantities").items():
        assert now["quantities"][name] == pytest.approx(figures)
    assert now["track_record"]["quantities"] == summary.pop("track_record")["quantities"]
    assert {key: now[key] for key in summary} == summary
    with pytest.warns(bf.AssessmentWarning):  # It is too short to have converged.
        last_biomass = bf.project(fit, catch=[5]).draws["biomass"].isel(year=-1)
    assert last_biomass.mean() == pytest.approx(191.127689)  # As that release projected it.
