"""Reading an assessment file, and writing the one that repeats a run."""

import tomllib
from pathlib import Path

import pytest

import bayesfish as bf
from bayesfish.assessment import writing
from bayesfish.assessment.plan import plan_of
from bayesfish.cli import _parser
from bayesfish.cli.model import model_from_arguments
from bayesfish.effects import Covariate, Depensation, Hyperstability, RandomWalk, Regimes, Trend


def plan(text, folder=Path("here")):
    return plan_of(tomllib.loads(text), "a.toml", folder)


def test_keys_are_the_flags_and_take_tomls_own_values():
    found = plan("""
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
    args = found.cases["base"].arguments()
    assert (args.files, args.years) == ([str(Path("here/cod.csv"))], "1990:2010")
    assert args.timing == ["survey=0.25"]
    assert found.advice.catch_options == [10, 20] and found.advice.no_checks
    expected = bf.Model(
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
    assert model_from_arguments(args, None).to_dict() == expected.to_dict()


def test_a_scenario_changes_only_what_it_names():
    cases = plan("""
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
    """).cases
    base, a, b = (case.arguments() for case in cases.values())
    assert (base.model, base.creep, a.model, a.creep, b.creep) == (
        None,
        ["0.01"],
        "fox",
        [],
        ["0.01"],
    )
    assert set(cases["a"].loaded_priors().own()) == {"F_MSY", "initial_depletion"}
    assert cases["b"].loaded_priors() == bf.priors.load("jabba") and b.example is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[model]\nproces = 'ar1'",
            r"a.toml: \[model\]: unknown key 'proces'. Did you mean 'process'",
        ),
        ("[scenarios.x]\nregime = 1990", r"\[scenarios.x\].*Did you mean 'regimes'"),
        ("[scenario.x]\nmodel = 'fox'", "Did you mean 'scenarios'"),
        ("[advice]\nhorizn = 5", "Did you mean 'horizon'"),
        ("[data]\nsteps = 4", r"belongs in \[model\]"),
        ("[scenarios.x]\nhorizon = 4", r"belongs in \[advice\]"),
        ("[model]\nsteps = 'many'", "steps: invalid int value"),
        ("[model]\nobserve-effort = 'yes'", "takes true or false"),
        ("[advice]\nweights = {bas = 1}", "Did you mean 'base'"),
        ("[scenarios.base]", "base case"),
    ],
)
def test_a_wrong_key_is_named_with_the_nearest(text, message):
    with pytest.raises(bf.InputError, match=message):
        plan(text)


def test_the_written_file_gives_the_same_arguments(tmp_path):
    options = (
        "--index a --index b --timing a=0.5 --share-q a,b --share-variance a,b --creep=a=-0.01 "
        "--regimes 1990,2000 --observe-effort --years 1980: --intermediate 12 F --seed 4 "
        "--ices-fractiles 0.35 0.35 0.35 --no-checks --model fox --priors jabba"
    )
    data = str(tmp_path / "data" / "cod.csv")
    args = _parser().parse_args(["assess", data, *options.split(), "--out", str(tmp_path / "out")])
    text = writing.text(args, 4)
    again = plan(text, tmp_path / "out")
    read = vars(again.cases["base"].arguments()) | vars(again.advice)
    assert "../data/cod.csv" in text and Path(*read.pop("files")).resolve() == Path(data).resolve()
    assert read == {key: getattr(args, key) for key in read}

    (path := tmp_path / "assessment.toml").write_text(text)
    assert writing.file_name(tmp_path) == "assessment.toml"
    path.write_text(text + "[scenarios.mine]\n")
    assert writing.file_name(tmp_path) == "assessment-repeat.toml"
