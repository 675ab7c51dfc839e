import json

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.advice import alternatives
from bayesfish.cli import main
from bayesfish.fit import refits

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

SCENARIOS = """weights = {base = 3, fox = 1}
[scenarios.fox]
model = "fox"
[scenarios.broken]
index = "nonesuch"
"""


def test_a_run_repeats_assess_keeps_what_works_and_refits_only_what_changed(tmp_path, capsys):
    first, out = tmp_path / "first", tmp_path / "out"
    options = "--example albacore --process none --no-checks --horizon 3 --catch-options 10"
    assert main(["assess", *options.split(), "--fit-only", "--seed", "1", "--out", str(first)]) == 0
    file = first / "assessment.toml"
    file.write_text(file.read_text() + SCENARIOS)
    assert main(["run", str(file), "--out", str(out), "--workers", "1"]) == 3
    summaries = [json.loads((x / "summary.json").read_text())["quantities"] for x in (first, out)]
    assert summaries[0] == summaries[1]
    table = pd.read_csv(out / "scenario_fits.csv", index_col=0)
    assert table.index.tolist() == ["base", "fox", "broken", "weighted ensemble"]
    fox = bf.load(out / "scenarios" / "fox" / "fit.nc")
    assert table.loc["fox", "ices_catch"] == pytest.approx(bf.advice.ices_advice(fox)["catch"])
    assert table["MSY"]["base"] != table["MSY"]["weighted ensemble"] != table["MSY"]["fox"]
    page = (out / "report.html").read_text()
    for text in ("moves most with “fox”", "“broken” gave no result", "Kobe point of each scenario"):
        assert text in page

    capsys.readouterr()
    file.write_text(file.read_text().replace('model = "fox"', 'model = "fox"\nseed = 2'))
    file.write_text(file.read_text().replace("fox = 1", "broken = 1"))
    results = bf.run(file, out, workers=1)
    assert capsys.readouterr().err.splitlines() == ["base: unchanged", "fox: fitted"]
    assert results.fits["fox"].seed == 2 and results.ensemble is None
    assert "converged fit of broken" in results.failures["weighted ensemble"]


def test_scenarios_are_compared_in_one_year_and_one_that_changes_nothing_is_named(tmp_path):
    content = {
        "data": {"example": "albacore"},
        "model": {"model": "fox", "process": "none", "seed": 1},
        "advice": {"horizon": 2, "catch-options": [10]},
        "scenarios": {"no-se": {"se": False}, "earlier": {"years": ":1984"}},
    }
    with pytest.warns(bf.AssessmentWarning, match="'no-se' changes nothing"):
        results = bf.run(content, tmp_path, checks=False, workers=2, progress=False)
    base, earlier = (
        float(results.fits[name].posterior["B_over_B_MSY"].sel(year=1984).median())
        for name in ("base", "earlier")
    )
    said = " ".join(results.headline)
    assert f"from {base:.2f} to {earlier:.2f}, both in 1984" in said
    assert "changes nothing" in said and "ICES advice moves" not in said
    assert results.table.loc["base in 1984", "B_over_B_MSY"] == pytest.approx(base)
    assert results.fits["no-se"].posterior.equals(results.fit.posterior)


def test_assess_gives_the_fit_the_checks_and_the_advice(fitted, tmp_path, monkeypatch):
    fit = fitted("deterministic")
    monkeypatch.setattr(bf.Model, "fit", lambda *_, **__: fit)
    monkeypatch.chdir(tmp_path)
    result = bf.assess(fit.stock, model=fit.model, peels=0, horizon=3, catch_options=[10])
    assert result.fit is fit and "runs test" in set(result.checks.table["check"])
    assert result.table["ices_catch"].item() == bf.advice.ices_advice(fit)["catch"]
    largest = bf.advice.largest_catch(fit, year=int(result.advice["year"]) + 2)
    assert result.table["largest_catch"].item() == largest["catch"]
    shown = result._repr_html_()
    assert "The advised catch for 1991" in shown and shown.count("<img") == 3
    assert result.report is None and not list(tmp_path.iterdir())


def test_a_fault_in_the_base_case_writes_nothing(tmp_path):
    with pytest.raises(bf.InputError, match="nonesuch"):
        bf.run({"data": {"example": "albacore", "index": "nonesuch"}}, tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_kept_refits_are_not_made_again(fitted, tmp_path, monkeypatch):
    fit = fitted("deterministic")
    problem, options = fit.held_back(last_year=1987), {"seed": 1, "draws": 100}
    with refits.kept_in(tmp_path):
        made = refits.refit(fit, problem, most_attempts=1, **options)
    monkeypatch.setattr("bayesfish.fit.run.fit_problem", None)
    with refits.kept_in(tmp_path):
        assert refits.refit(fit, problem, most_attempts=1, **options).posterior.equals(
            made.posterior
        )
        with pytest.raises(TypeError):
            refits.refit(fit, problem, most_attempts=2, **options)
    with refits.kept_in(tmp_path):
        pass
    assert not list(tmp_path.iterdir())


def test_what_if_moves_the_curve_and_the_first_biomass(fitted):
    fit = fitted("albacore")
    table = bf.advice.what_if(fit, years=3)
    _, fox, lower, higher, *_ = alternatives.alternatives(fit).values()
    assert table["ices_catch"].iloc[0] == bf.advice.ices_advice(fit)["catch"]
    assert fox.model.to_dict() == bf.Model("fox").to_dict()
    first = [float(x.posterior["initial_depletion"].median()) for x in (lower, fit, higher)]
    assert first[0] < 0.8 * first[1] and first[2] > 1.25 * first[1]


def test_reweighting_agrees_with_a_refit_and_is_declined_far_from_the_draws(fitted):
    fit = fitted("albacore")
    near, far = (
        alternatives._lognormal(fit.problem.priors["initial_depletion"], x, 0.15)
        for x in (1.3, 0.3)
    )
    refit = alternatives._refitted(fit, priors={"initial_depletion": near})
    pair = [
        x.summary()["median"]
        for x in (alternatives._reweighted(fit, {"initial_depletion": near}), refit)
    ]
    np.testing.assert_allclose(*pair, rtol=0.05)
    assert pair[0]["initial_depletion"] > 1.08 * fit.summary()["median"]["initial_depletion"]
    assert alternatives._reweighted(fit, {"initial_depletion": far}) is None


def test_a_misspelt_prior_is_named_with_the_nearest(tmp_path):
    with pytest.raises(bf.InputError, match="Did you mean 'F_MSY'"):
        bf.run({"data": {"example": "albacore"}, "priors": {"F_MYS": 0.2}}, tmp_path)


@pytest.mark.parametrize("option", ["--advice-season=2", "--conditions=average"])
def test_advice_that_cannot_be_given_is_refused_before_the_fit(tmp_path, monkeypatch, option):
    monkeypatch.setattr("bayesfish.fit.run.fit_problem", None)
    command = ["assess", "--example", "albacore", "--model=schaefer", option]
    assert main([*command, "--out", str(tmp_path)]) == 2
