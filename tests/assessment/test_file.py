"""Reading an assessment file, and writing the one that repeats a run."""

import tomllib
import warnings
from pathlib import Path

import pytest

import bayesfish as bf
from bayesfish.assessment.file import settings_from
from bayesfish.cli import main
from bayesfish.effects import Covariate, Depensation, Hyperstability, RandomWalk, Regimes, Trend


def settings(text, folder=Path("here")):
    return settings_from(tomllib.loads(text), folder)


def test_keys_are_the_flags_and_take_tomls_own_values():
    found = settings("""
        [data]
        files = ["cod.csv"]
        years = [1990, 2010]
        timing = {survey = 0.25}
        [model]
        regimes = [1995, 2002]
        varying = "mean-reverting"
        covariate = "sst:2"
        creep = {cpue = [-0.01, 0.03]}
        q_blocks = {survey = [2000, 2005]}
        hyperstability = "cpue=estimate"
        depensation = 0.5
        underreporting = {"1991:1993" = 1.2}
        evidence = "Z=z,se=z_se,lag=1,M=0.2"
        share-q = ["a", "b"]
        observe-effort = true
        [advice]
        catch-options = [10, 20]
        no-checks = true
    """)
    assert found.data.files == (str(Path("here/cod.csv")),)
    assert found.data.reading_options() == {"years": "1990:2010", "timing": {"survey": 0.25}}
    assert found.advice.catch_options == (10, 20) and found.advice.no_checks
    expected = bf.Model(
        "schaefer",
        fishing=bf.fishing.RandomWalk(observe_effort=True),
        share_q=[["a", "b"]],
        effects=[
            Regimes("MSY", [1995, 2002]),
            RandomWalk("MSY", mean_reverting=True),
            Covariate("MSY", "sst", lag=2),
            Trend("q", index="cpue", per_year=[-0.01, 0.03]),
            Regimes("q", [2000, 2005], index="survey"),
            Hyperstability("cpue"),
            Depensation(0.5),
            bf.effects.Underreporting(1991, 1993, factor=1.2),
        ],
        likelihoods=[bf.likelihoods.Evidence("Z", "z", se="z_se", lag=1, M=0.2)],
    )
    assert found.model.build().to_dict() == expected.to_dict()


def test_a_scenario_changes_only_what_it_names():
    base = settings("""
        version = "0.3.0"
        data.example = "albacore"
        model.creep = 0.01
        priors.F_MSY = [0.1, 0.2]
        [scenarios.a]
        model = "fox"
        creep = false
        priors.initial_depletion = 0.5
        [scenarios.b]
        priors = "jabba"
        data.files = "other.csv"
    """)
    a, b = base.scenarios.values()
    assert [x.model.model for x in (base, a, b)] == [None, "fox", None]
    assert [x.model.creep for x in (base, a, b)] == [("0.01",), (), ("0.01",)]
    assert set(a.model.build().priors.own()) == {"F_MSY", "initial_depletion"}
    assert b.model.build().priors == bf.priors.load("jabba") and b.data.example is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[model]\nproces = 'ar1'",
            r"\[model\]: unknown key 'proces'. Did you mean 'process'",
        ),
        ("[scenarios.x]\nregime = 1990", r"\[scenarios.x\].*Did you mean 'regimes'"),
        ("[scenario.x]\nmodel = 'fox'", "Did you mean 'scenarios'"),
        ("[advice]\nhorizn = 5", "Did you mean 'horizon'"),
        ("[data]\nsteps = 4", r"belongs in \[model\]"),
        ("[scenarios.x]\nhorizon = 4", r"belongs in \[advice\]"),
        ("[model]\nsteps = 'many'", "steps takes a whole number"),
        ("[model]\nobserve-effort = 'yes'", "takes true or false"),
        ("[advice]\nweights = {bas = 1}", "Did you mean 'base'"),
        ("[scenarios.base]", "base case"),
    ],
)
def test_a_wrong_key_is_named_with_the_nearest(text, message):
    with pytest.raises(bf.InputError, match=message):
        settings(text)


@pytest.fixture
def fitting(fitted, monkeypatch):
    """The stock and the model of each fit that is asked for. None is really made."""
    fit, asked = fitted("albacore"), []
    monkeypatch.setattr(
        bf.Model, "fit", lambda model, stock, **_: asked.append((stock, model)) or fit
    )
    return asked


def repeated(out):
    text = (out / "assessment.toml").read_text(encoding="utf-8")
    again = settings(text, out)
    return tomllib.loads(text), again, (again.data.read().to_dict(), again.model.build().to_dict())


def test_flags_python_and_the_written_file_agree(tmp_path, fitting):
    rows = "".join(
        f"{year},{year % 7 + 5},{year % 3 + 1},{year % 4 + 1}\n" for year in range(1975, 2005)
    )
    (data := tmp_path / "cod.csv").write_text("year,catch,a,b\n" + rows)
    flags = (
        "--index a --index b --timing a=0.5 --share-variance a,b --creep=a=-0.01 --no-checks "
        "--regimes 1990,2000 --years 1980: --intermediate 12 F --ices-fractiles 0.35 0.35 0.35 "
        "--model pella-tomlinson --shape 3 --priors low-resilience --limit depletion=0.2 --fit-only"
    )
    assert main(["assess", str(data), *flags.split(), "--out", str(tmp_path / "flags")]) == 0
    bf.assess(
        data,
        tmp_path / "python",
        index=["a", "b"],
        timing={"a": 0.5},
        share_variance=["a", "b"],
        creep={"a": -0.01},
        regimes=[1990, 2000],
        years=(1980, None),
        intermediate=[12, "F"],
        ices_fractiles=[0.35] * 3,
        checks=False,
        fit_only=True,
        model="pella-tomlinson",
        shape=3,
        priors="low-resilience",
        limit={"depletion": 0.2},
    )
    content, again, (stock, model) = repeated(tmp_path / "flags")
    assert content == repeated(tmp_path / "python")[0]
    assert content["data"]["files"] == ["../cod.csv"]
    assert again.advice.request().intermediate == [12, "F"]
    for asked_stock, asked_model in fitting:
        assert asked_model.to_dict() == model
        assert asked_stock.to_dict()["indices"] == stock["indices"]


def test_the_written_file_states_the_version_and_the_defaults(tmp_path, fitting):
    assert main(["assess", "--example", "albacore", "--fit-only", "--out", str(tmp_path)]) == 0
    content, _, (_, model) = repeated(tmp_path)
    assert content["version"] == bf.__version__ and model == bf.Model().to_dict()
    stated = {"model": bf.Model().name, "seed": 1, "sampler": "walnuts", "draws": 1000}
    assert stated.items() <= content["model"].items() and content["advice"]["probability"] == 0.6


def test_a_stock_and_a_model_from_python_are_written_whole(tmp_path, fitting):
    stock = bf.example("albacore").replace(name="thon “blanc”", priors={"r": [0.2, 0.5]})
    model = bf.Model("fox", fishing=bf.fishing.RandomWalk(nu=5), priors={"sigma_index": 0.2})
    bf.assess(stock, tmp_path, model=model, fit_only=True)
    assert repeated(tmp_path)[2] == (stock.to_dict(), model.to_dict())
    with pytest.raises(bf.InputError, match="process: cannot change a model that is given whole"):
        bf.assess(stock, model=model, process="ar1")
    with pytest.raises(bf.InputError, match="Did you mean 'horizon'"):
        bf.assess(stock, horizn=5)


def test_a_file_without_a_version_says_that_it_gets_the_earlier_model():
    with pytest.warns(bf.AssessmentWarning, match='schaefer.*version = "'):
        assert settings('data.example = "albacore"').model.model == "schaefer"
    with warnings.catch_warnings(action="error"):
        settings('data.example = "albacore"\nmodel = "fox"')
