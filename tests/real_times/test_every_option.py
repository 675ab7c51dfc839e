"""One fit with every option finds the truth, and works everywhere afterwards."""

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.model.binding import bind

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")


def test_the_truth_is_recovered(quarterly):
    fit, truth = quarterly
    assert fit.converged
    known = {f"seasonal_F[{n}]": x for n, x in enumerate([2.0, 1.2, 0.3, 0.5], 1)}
    known |= {f"missing_catch[{year}]": truth.catch[year - 1991].sum() for year in (1991, 2000)}
    known |= {"catch": truth.catch[-2].sum(), "f_opt[effort]": truth.p["F_MSY"] / 0.002}
    known |= {"latest_B_over_B_MSY": truth.biomass[-1, 12] / truth.p["B_MSY"]}
    found = fit.summary(interval=0.99).loc[list(known)]
    assert (found["lower"] < pd.Series(known)).all() and (pd.Series(known) < found["upper"]).all()
    assert (found["upper"] / found["lower"])[:4].max() < 1.3


def test_a_loaded_fit_gives_the_same_advice_and_a_whole_report(quarterly, tmp_path):
    fit, _ = quarterly
    fit.save(tmp_path / "fit.nc")
    loaded = bf.load(tmp_path / "fit.nc")
    assert loaded.stock == fit.stock and loaded.model.to_dict() == fit.model.to_dict()
    pd.testing.assert_series_equal(bf.advice.ices_advice(loaded), bf.advice.ices_advice(fit))
    checks = bf.checks.run_all(loaded, peels=0, leave_out=False)
    judged = checks.table.query("status != 'not applicable'")
    assert {"effort", "survey", "deterministic_MSY"} <= set(judged["series"])
    path = tmp_path / "report.html"
    bf.report(loaded, path, checks=checks, years=2, catch=[50], advice_season=3, tables=tmp_path)
    page = path.read_text()
    for text in ("Fit to the catch by season", "within 10% of the det", "2008.5 to 2009.5"):
        assert text in page
    residuals = pd.read_csv(tmp_path / "residuals.csv").query("series == 'survey'")
    np.testing.assert_allclose(residuals["observed"], fit.stock.indices[-1].values)
    np.testing.assert_allclose(residuals.eval("log(observed / fitted)"), residuals["residual"])
    assert residuals["one_step_residual"].notna().all()
    of_catch = pd.read_csv(tmp_path / "catch_residuals.csv", index_col="year")["one_step_residual"]
    assert of_catch.dropna().index.tolist() == [*range(1993, 2000), *range(2001, 2008)]
    assert abs(of_catch[2006]) < 2  # The model knows that a third of it went unreported.
    deviations = pd.read_csv(tmp_path / "process_deviations.csv")
    np.testing.assert_allclose(deviations["median"], checks.results["process_deviations"]["median"])
    assert len(pd.read_csv(tmp_path / "ices_checklist.csv")) == 7


def test_a_peel_keeps_the_shape_of_the_assessment(quarterly):
    peel = quarterly[0].held_back(last_year=2006)
    ends = peel.observations.year[peel.observations.bounds()[1:] - 1]
    assert dict(zip(peel.observations.names, ends, strict=True)) == {"effort": 2006, "survey": 2007}
    reported = quarterly[0].stock.seasonal_catch.loc[2007, :2].sum()
    assert peel.data["part_catch"].tolist() == [reported]
    assert peel.data["catch"][-1] == quarterly[0].stock.catch[-2]


def test_a_year_that_is_partly_reported_goes_on_as_fitted(quarterly):
    fit, _ = quarterly
    run = bf.project(fit, F=0.1, years=1)
    assert run.advice_year == 2009 and "F as fitted in 2008" in run.heading()
    fitted = fit.posterior["biomass"].sel(year=2009).values.ravel()
    np.testing.assert_allclose(run.draws["biomass"].sel(year=2009)[0], fitted)
    with pytest.raises(bf.InputError, match="already recorded for 2008"):
        bf.project(fit, intermediate=1)


def test_current_catch_includes_what_is_not_reported(quarterly):
    fit, _ = quarterly
    run = bf.project(fit, catch=1, relative_to="current", years=1)
    assert run.draws["catch"].sel(year=2009).median() == pytest.approx(1.5 * fit.stock.catch[-1])


@pytest.mark.parametrize("season", [1, 3])
def test_an_advice_year_from_any_season_matches_small_steps_by_hand(quarterly, season):
    fit, _ = quarterly
    run = bf.project(fit, F=0.6, years=2, advice_season=season, process_error=False)
    assert run.advice_year == (2009 if season == 1 else 2008)
    year, draws = run.draws.isel(scenario=0).sel(year=[2009, 2010]), fit.posterior
    r, K = (draws[name].values.ravel() for name in ("r", "K"))
    pattern = np.roll(draws["seasonal_F"].values.reshape(-1, 4).T, 1 - season, axis=0)
    B, catch = year["biomass"].values[0], 0
    for F in 0.6 * np.repeat(pattern, 500, axis=0):
        B, catch = B + B * (r * (1 - B / K) - F) / 2000, catch + F * B / 2000
    np.testing.assert_allclose(year["biomass"][1], B, rtol=1e-3)
    np.testing.assert_allclose(year["catch"][0], catch, rtol=1e-3)


def test_the_advice_starts_from_the_biomass_of_its_season(quarterly):
    fit, _ = quarterly
    run = bf.project(fit, F=0.1, years=1, advice_season=3)
    halfway = np.exp(fit.state.trajectory.log_depletion[-3]) * fit.state.p["K"]
    np.testing.assert_allclose(run.draws["biomass"].sel(year=2008)[0], halfway)
    stated = bf.project(fit, F=0.1, years=1, advice_season=3, intermediate=70).future.at_advice
    assert np.median(stated.previous_catch) == pytest.approx(70)


def test_advice_cannot_start_before_the_data_end(quarterly, fitted):
    with pytest.raises(bf.InputError, match=r"starts at 2008\.25, but the data go on to 2008\.5"):
        bf.project(quarterly[0], advice_season=2)
    with pytest.raises(bf.InputError, match="only where the catch is fitted by season"):
        bf.project(fitted("known-catch"), advice_season=2)


def test_observed_effort_is_the_usual_unit_of_effort(quarterly):
    fit, _ = quarterly
    F = bf.project(fit, effort=100, years=1).draws["F"].sel(year=2009)[0]
    np.testing.assert_allclose(F, 100 * fit.posterior["q"].sel(index="effort").values.ravel())
    assert fit.held_back(without=["effort"]).structure() != fit.problem.structure()


def test_status_and_projections_use_the_stochastic_points(quarterly):
    draws = quarterly[0].posterior
    np.testing.assert_allclose(draws["B_over_B_MSY"], draws["biomass"] / draws["B_MSY"])
    np.testing.assert_allclose(draws["F_over_F_MSY"], draws["F"] / draws["F_MSY"])
    np.testing.assert_allclose(draws["f_opt"], draws["F_MSY"] / draws["q"])
    np.testing.assert_allclose(draws["deterministic_MSY"], draws["r"] * draws["K"] / 4)
    run = bf.project(quarterly[0], F=1, relative_to="MSY", years=1)
    np.testing.assert_allclose(run.draws["F"].sel(year=2009)[0], draws["F_MSY"].values.ravel())
    assert not np.allclose(draws["F_MSY"], draws["deterministic_F_MSY"])


def test_a_closed_loop_carries_every_series_on(quarterly):
    fit, _ = quarterly
    seen = []
    rule = [lambda data: seen.append(data.stock) or 60.0]
    draws = bf.mse.run(fit, rule, replicates=40, years=4, implementation_sd=0).draws
    fitted = fit.posterior["biomass"].sel(year=2009).values.ravel()[25::50]
    np.testing.assert_allclose(draws["biomass"].sel(year=2009)[0], fitted)
    stocks = seen[40:]
    # The under-reporting ends with the data, so later catches are recorded in full.
    assert np.median([stock.catch[-1] for stock in stocks]) == pytest.approx(60, rel=0.1)
    effort = draws["F"].sel(year=2010).median() / 0.002
    assert np.median([stock.effort[-1] for stock in stocks]) == pytest.approx(effort, rel=0.25)
    assert [index.years[-1] for index in stocks[0].indices] == [2010, 2010]
    assert bind(fit.model, stocks[0]).status_year == 2010
