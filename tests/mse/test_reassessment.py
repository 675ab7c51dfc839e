"""Real reassessments: their advice, their failures, and where and how often they are run."""

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.advice import ICESRule
from bayesfish.cli import main
from bayesfish.mse import LargestCatch, Reassess, reassessment

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")
SMALL = {"replicates": 2, "years": 4, "seed": 1}


@pytest.fixture(scope="module")
def first(fitted, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kept")
    return bf.mse.run(fitted("albacore"), [ICESRule()], workers=1, keep=folder, **SMALL), folder


def test_the_first_advice_is_that_of_the_fit(fitted, first):
    fit = fitted("albacore")
    limits = first[0].draws["catch_limit"][0]
    np.testing.assert_allclose(limits.sel(year=1991), bf.advice.ices_advice(fit)["catch"], 0.15)
    assert len(np.unique(limits.sel(year=1994))) == 2
    assert first[0].performance().iloc[0][["reassessments", "fallbacks"]].tolist() == [4, 0]
    largest = bf.mse.run(fit, [LargestCatch()], replicates=10, years=2, workers=1, seed=5)
    expected = bf.advice.largest_catch(fit)["catch"]
    np.testing.assert_allclose(largest.draws["catch_limit"].sel(year=1991), expected, 0.05)


def test_a_killed_run_resumes_on_other_workers_with_the_same_results(fitted, first, tmp_path):
    result, folder = first
    kept = (folder / "reassessments.jsonl").read_text()
    (tmp_path / "reassessments.jsonl").write_text(kept[:-100])
    again = bf.mse.run(fitted("albacore"), [ICESRule()], workers=2, keep=tmp_path, **SMALL)
    assert again.draws.equals(result.draws)
    lines = (tmp_path / "reassessments.jsonl").read_text().splitlines()
    assert lines[-1] == kept.splitlines()[-1] and len(lines) == len(kept.splitlines()) + 1


def test_a_cluster_gives_the_same_results(fitted, first):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    options["protocol"] = "tcp://"
    own = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(scheduler_kwargs=own, set_as_default=False, **options) as client:
        again = bf.mse.run(fitted("albacore"), [ICESRule()], scheduler=client, **SMALL)
    assert again.draws.equals(first[0].draws)


def test_a_failed_reassessment_keeps_the_last_limit_and_is_counted(fitted):
    def fails_later(now):
        return {"catch": 7.0 if now.year == 1991 else np.nan}

    with pytest.warns(bf.AssessmentWarning, match="2 of 4 reassessments gave no advice.*finite"):
        result = bf.mse.run(fitted("albacore"), [Reassess(fails_later)], workers=1, **SMALL)
    assert (result.draws["catch_limit"].sel(year=list(result.years)) == 7).all()
    assert result.draws["fallback"][0].sum("replicate").values.tolist() == [0, 0, 0, 0, 2, 0]


def test_a_reassessment_is_given_the_limits_and_keeps_priors_in_their_year(fitted, monkeypatch):
    jobs = []
    monkeypatch.setattr(reassessment.Job, "run", lambda job: jobs.append(job) or job.failed("no."))
    rule = Reassess(ICESRule(), bf.Model("schaefer", priors={"depletion": {"final": [0.2, 0.6]}}))
    result = bf.mse.run(fitted("albacore"), {"own": rule}, workers=1, lag=2, **SMALL)
    assert [job.limits for job in jobs] == [[None, None], *[[25.3, 25.3]] * 2]
    assert "depletion[1989]" in result.models["own"].priors


def test_the_command_writes_the_librarys_numbers(fitted, first, tmp_path, capsys):
    fitted("albacore").save(path := tmp_path / "fit.nc")
    rules = ["ices", "catch=20", "catch=0..30"]
    options = "--replicates 2 --years 4 --seed 1 --risk 0.4 --limit 0.2 --workers 1"
    command = ["mse", str(path), *(x for rule in rules for x in ("--rule", rule))]
    assert main([*command, *options.split(), "--out", str(first[1])]) == 0
    assert "too few to judge" in capsys.readouterr().out
    table = pd.read_csv(first[1] / "performance.csv", index_col="rule")
    assert table.index.tolist() == rules and table["tuned_value"].notna().tolist() == [0, 0, 1]
    expected = first[0].performance(limit=0.2).iloc[0]
    np.testing.assert_allclose(table.loc["ices", expected.index].astype(float), expected)
    assert (first[1] / "report.html").read_text().count("<img") == 3 + 3 * len(rules)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--rule icse", "Did you mean 'ices'"),
        ("--rule catch", "catch=AMOUNT"),
        ("--rule catch=-1", "--rule catch=-1: catch must be"),
        ("--rule catch=nan", "finite"),
        ("--rule ices=35", "such as 0.35"),
        ("--rule largest-catch=0.99", "few draws"),
        ("--rule ices --rule ices", "twice"),
        ("--rule ices --replicates 0", "replicates"),
        ("--rule ices --creep 2", "0.02 for 2%"),
        ("--rule ices --risk 5", "such as 0.05"),
        ("--rule ices --workers 0", "workers"),
        ("--rule ices --indices survey", "unknown index"),
        ("--rule ices --model jensen-logistic", "no effort"),
        ("--rule ices --life-history M=0.2", "needs growth_rate"),
        ("--rule ices --operating-model walleye", "give no fit"),
        ("--rule index --priors jabba", "no --rule makes any"),
        ("--rule catch=1..9 --risk-from 1980", "from 1991 to 2010"),
    ],
)
def test_bad_options_are_refused_before_any_work(saved, options, message, tmp_path, capsys):
    assert main(["mse", saved, *options.split(), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.fixture(scope="module")
def saved(fitted, tmp_path_factory):
    fitted("albacore").save(path := tmp_path_factory.mktemp("fit") / "fit.nc")
    return str(path)
