"""A new curve, error and kind of observation, each one small file, reach checks and report."""

import numpy as np
import pytest

import bayesfish as bf

from .food_limited import FoodLimited
from .inflated import Inflated
from .tagging import Tagging

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.AssessmentWarning")


@pytest.fixture(scope="module")
def fit():
    tagging = Tagging([1975, 1980, 1985, 1989], [0.05, 0.07, 0.11, 0.12])
    priors = {"extends": "weak", "sigma_index": 0.02}
    model = bf.Model(
        FoodLimited(), observation=Inflated(), likelihoods=[tagging], priors=priors, fishing="known"
    )
    return model.fit(bf.example("albacore"), seed=1, draws=300, escalate=False)


def test_each_shapes_the_posterior(fit):
    summary = fit.summary()
    # Without the tagging F is about 0.25. The CPUE scatters by about 0.1, five times the stated SD.
    assert summary.loc["F", "median"] == pytest.approx(0.12, rel=0.1)
    assert 3 < summary.loc["inflation", "median"] < 7
    assert summary.loc["drag", "sd"] > 0.1
    assert not [note for note in fit.notes if "kernel" in note]


def test_each_survives_storage_and_reaches_the_checks_and_the_report(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = bf.load(tmp_path / "fit.nc")
    checks = bf.checks.run_all(loaded, peels=0, leave_out=False)
    judged = checks.table.query("status != 'not applicable'")
    assert {"drag", "inflation"} <= set(judged.query("check == 'prior-data conflict'")["series"])
    tagged = set(judged.query("series == 'tagging F'")["check"])
    assert {"predictive coverage", "RMSE", "outlier"} <= tagged
    # With the factor left out, the replicates would be five times too narrow.
    assert checks.results["posterior_predictive"]["coverage"].sel(index="cpue") > 0.85
    assert np.isfinite(checks.results["one_step_ahead"]["residual"]).all()

    peel = loaded.held_back(last_year=1984).observations
    assert peel.year[peel.likelihood == 1].tolist() == [1975, 1980]

    bf.report(loaded, tmp_path / "report.html", checks=checks)
    page = (tmp_path / "report.html").read_text()
    for text in ("Fit to tagging F", "posterior of inflation", "posterior of drag"):
        assert text in page


@pytest.mark.parametrize(
    ("tagging", "message"),
    [
        (Tagging([1960], [0.1]), "1960, outside the years of the catch"),
        ("tagging", "takes a list of instances"),
    ],
)
def test_observations_that_cannot_be_placed_are_refused(tagging, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Model(likelihoods=[tagging]).build(bf.example("albacore"))
