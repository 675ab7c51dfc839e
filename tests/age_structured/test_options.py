"""The flags of the age-structured model, and the table by age."""

import numpy as np
import pytest

import bayesfish as bf
from bayesfish.assessment.ages import life_history
from bayesfish.assessment.settings import Settings

TRAITS = ["M=0.2", "age_at_selection=2"]


def read(tmp_path, text, traits=TRAITS):
    (tmp_path / "ages.csv").write_text(text)
    return life_history(traits, str(tmp_path / "ages.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "age,weight,maturity\n1,0.5,0\n2,1.25,0.5\n3,2,1\n",
        "Cod\nAge;Weight (kg);Maturity\n1;0,5;0\n2;1,25;0,5\n3+;2;1\n",
        "maturity\tage\tweight\n0\t1\t0.5\n0.5\t2\t1.25\n1\t3\t2\n\n",
    ],
)
def test_a_table_by_age_is_read(tmp_path, text):
    life = read(tmp_path, text)
    assert life.weight.tolist() == [0.5, 1.25, 2] and life.maturity.tolist() == [0, 0.5, 1]


def test_whatever_is_left_out_or_filled_in_is_said(tmp_path):
    with pytest.warns(bf.AssessmentWarning, match="age 0 is left out"):
        life = read(
            tmp_path, "age,weight,maturity,M\n0,0.1,0,0.3\n1,1,0,0.3\n2,2,1,0.3", TRAITS[1:]
        )
    assert life.weight.tolist() == [1, 2] and life.M == 0.3
    with pytest.warns(bf.AssessmentWarning, match="starts at age 2"):
        life = read(tmp_path, "age,weight,maturity\n2,8,0.5\n3,12,1")
    assert life.weight.tolist() == [1, 8, 12] and life.maturity.tolist() == [0, 0.5, 1]
    with pytest.warns(bf.AssessmentWarning, match="not read: sex ratio"):
        read(tmp_path, "age,weight,maturity,sex ratio\n1,1,0,x\n2,2,1,x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,catch\n2000,1", "found no header"),
        ("age,weight,maturity", "needs a row for each age"),
        ("age,weight,maturity\n1,1,0\n3,2,1", "row 3: the ages must be whole numbers that rise"),
        ("age,weight,maturity\n1,1,0\n2,,1", "row 3, column 'weight': needs a number"),
        ("age,weight,maturity\n1,1,0\n2,2,100", "row 3, column 'maturity': .* from 0 to 1"),
        ("age,weight,maturity\n1,1,0\n2,2,5,1", "row 3: has more cells"),
        ("age,weight,weight\n1,1,0\n2,2,1", "two columns are named 'weight'"),
        ("age,weight,maturity,M\n1,1,0,0.5\n2,2,1,0.2", "M differs by age"),
        ("age,weight\n1,1\n2,2", "needs age_at_maturity"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    with pytest.raises(bf.InputError, match=message):
        read(tmp_path, text)


def test_flags_give_the_model_that_python_gives():
    traits = {"M": 0.2, "growth_rate": 0.2, "age_at_maturity": 4.0, "age_at_selection": 3.0}
    traits |= {"L_inf": 90.0, "recruitment": "ricker"}
    flags = {"mean_length": "cm", "recruits": "IBTS:0", "follows": {"a": "total", "b": (2, 5)}}
    settings = Settings().changed(life_history=traits, reference_points="F40%", **flags).model
    model = bf.Model(
        life_history=bf.age_structured.LifeHistory(**traits),
        follows=flags["follows"],
        likelihoods=[bf.likelihoods.MeanLength("cm"), bf.likelihoods.Recruits("IBTS", age=0)],
        reference="F40%",
    )
    assert settings.build().to_dict() == model.to_dict() and settings.columns() == ["cm"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mean_weight": "kg"}, "--mean-weight needs a life history"),
        ({"model": "age-structured"}, "needs a life history"),
        ({"catchability": "survey=high"}, "--catchability survey=high: not understood"),
    ],
)
def test_flags_that_cannot_work_are_refused(options, message):
    with pytest.raises(bf.InputError, match=message):
        Settings().changed(**options).model.build()


def test_any_model_takes_a_catchability_from_a_flag():
    model = Settings().changed(catchability={"survey": (0.5, 2)}).model.build()
    assert model.name == "flexible"
    ends = model.priors["q[survey]"].quantile(np.array([0.025, 0.975]))
    assert ends == pytest.approx([0.5, 2], 0.02)
