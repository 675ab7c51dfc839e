import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bayesfish.data import Stock, read_stock
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")


def errors(stock):
    return {index.name: index.se.tolist() for index in stock.indices}


@pytest.mark.parametrize("beside_a_catch_file", [False, True])
@pytest.mark.parametrize(
    "name",
    [
        *("sd_survey", "se.survey", "surveySD", "SEsurvey", "surveycv", "survey (sd)", "cv1", "sd"),
        *("survey std. error", "Standard deviation of survey", "log_sd_survey", "Std.Error"),
    ],
)
def test_names_of_an_error_column(write, name, beside_a_catch_file):
    files = [write(f"year,catch,survey,{name}\n1990,9,5,0.2\n")]
    if beside_a_catch_file:
        catch = write("year,catch\n1990,9\n", "catch.csv")
        files = [catch, write(f"year,survey,{name}\n1990,5,0.2\n", "cpue.csv")]
    stock = read_stock(*files)
    assert errors(stock) == {"survey": [0.2]}
    scale_is_open = re.search("sd|deviation", name.lower()) and "log" not in name
    assert ["on the log scale" in note for note in stock.notes] == [True] * bool(scale_is_open)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("index1,index2,cv1,cv2", "5,6,.1,.2"),
        ("index1,index2,cv2,cv1", "5,6,.2,.1"),
        ("survey_a,survey_b,se1,se2", "5,6,.1,.2"),
        ("survey_spring,survey_autumn,sd_autumn,sd_spring", "5,6,.2,.1"),
        ("survey,sd,cpue,sd", "5,.1,6,.2"),
        ("survey,survey CV (%),cpue,cpue_cv_pct", "5,10,6,20"),
        ("survey,survey_sd,survey_cv,cpue,cpue_se", "5,.9,.1,6,.2"),
    ],
)
def test_each_index_gets_its_own_errors(write, header, row):
    stock = read_stock(write(f"year,catch,{header}\n1990,9,{row}\n"))
    assert list(errors(stock).values()) == [[0.1], [0.2]]


@pytest.mark.parametrize(
    ("names", "level", "is_assumed"),
    [
        ("survey_lower,survey_upper", 0.95, True),
        ("Low_survey,High_survey", 0.95, True),
        ("lcl,ucl", 0.95, True),
        ("L95,U95", 0.95, False),
        ("lower 90% CI,upper 90% CI", 0.9, False),
    ],
)
def test_confidence_limits_give_the_error(write, names, level, is_assumed):
    low, high = stats.lognorm(0.3, scale=5).interval(level)
    stock = read_stock(write(f"year,catch,survey,{names}\n1990,9,5,{low},{high}\n"))
    assert_allclose(stock.indices[0].se, [0.3])
    assert ["taken as 95%" in note for note in stock.notes] == [True] * is_assumed


def test_an_sd_in_the_unit_of_the_index_becomes_a_cv(write):
    stock = read_stock(write("year,catch,survey,survey_sd\n1990,9,5000,1000\n1991,9,400,100\n"))
    assert errors(stock) == {"survey": [0.2, 0.25]} and "divided by that" in stock.notes[0]


# Made up.
SURVEY = np.array([60, 150, 720, 90, 410, 880, 950, 1300, 640, 1020])
SD = np.array([55, 140, 400, 80, 230, 350, 380, 420, 300, 390])
LOG_SD = np.array([0.21, 0.25, 0.2, 0.3, 0.22, 0.28, 0.19, 0.24, 0.26, 0.2])


def with_errors(header, survey, given, **options):
    columns = {"year": 2011 + np.arange(len(survey)), "catch": 9, "survey": survey, header: given}
    return Stock.from_frame(pd.DataFrame(columns), **options)


@pytest.mark.parametrize("unit", [1e-6, 1e-3, 1e-2, 1, 1e3])
def test_the_scale_of_an_sd_does_not_depend_on_the_unit(unit):
    linear = with_errors("sd", SURVEY * unit, SD * unit)
    assert_allclose(linear.indices[0].se, SD / SURVEY)
    assert "in the unit of 'survey'" in linear.notes[0] and "--sd-scale" in linear.notes[0]
    log = with_errors("sd", SURVEY * unit, LOG_SD)
    assert_allclose(log.indices[0].se, LOG_SD)
    assert "on the log scale" in log.notes[0]


def test_an_sd_that_could_be_on_either_scale_must_be_stated():
    survey, sd = [1.0, 1.25], [0.2, 0.3]
    with pytest.raises(InputError, match=r"'sd' could be on the log scale or .* --sd-scale"):
        with_errors("sd", survey, sd)
    for scale, expected in (("log", [0.2, 0.3]), ("linear", [0.2, 0.24])):
        stock = with_errors("sd", survey, sd, sd_scale=scale)
        assert_allclose(stock.indices[0].se, expected)
        assert stock.notes == ()
    assert_allclose(with_errors("sd (kg)", survey, sd).indices[0].se, [0.2, 0.24])


@pytest.mark.parametrize("header", ["cv", "log_sd", "se_log"])
def test_a_header_that_gives_the_scale_outranks_the_option(header):
    assert_allclose(with_errors(header, SURVEY, LOG_SD, sd_scale="linear").indices[0].se, LOG_SD)


def test_an_se_that_rises_with_its_index_is_questioned():
    stock = with_errors("se", SURVEY / 1000, SD / 1000)
    assert_allclose(stock.indices[0].se, SD / 1000)
    assert "--sd-scale linear" in stock.notes[0]
    assert_allclose(with_errors("se", SURVEY, SD, sd_scale="linear").indices[0].se, SD / SURVEY)


def test_sigma_names_the_errors_of_an_index_or_of_the_catch(write):
    stock = read_stock(write("year,catch,sigma_catch,cpue,sigma_cpue\n2011,410,0.05,9.1,0.11\n"))
    assert (errors(stock), stock.catch_se.tolist()) == ({"cpue": [0.11]}, [0.05])


def test_an_sd_of_the_catch_may_be_in_its_unit():
    frame = pd.DataFrame({"catch": SURVEY / 1000, "catch_sd": SD / 1000}, range(2011, 2021))
    assert_allclose(Stock.from_frame(frame).catch_se, SD / SURVEY)


def test_an_sd_after_another_column_is_not_the_indexs(write):
    stock = read_stock(write("year,catch,survey,temperature,sd\n1990,9,5,11,0.4\n"))
    assert errors(stock) == {"survey": [0]}


def test_limits_that_reach_zero_are_normal_ones(write):
    low, high = stats.norm(5, 3).interval(0.95)
    stock = read_stock(write(f"year,catch,survey,lower,upper\n1990,9,5,{low},{high}\n"))
    assert_allclose(stock.indices[0].se, [0.6])


def test_limits_of_something_else_are_not_used(write):
    stock = read_stock(write("year,catch,survey,low,high\n1990,9,5,100,200\n"))
    assert errors(stock) == {"survey": [0]} and "do not enclose" in stock.notes[0]


def test_a_long_table_with_limits(write):
    rows = [f"1990,9,{name},5,{5 / ratio},{5 * ratio}\n" for name, ratio in (("a", 2), ("b", 3))]
    stock = read_stock(write("".join(["year,catch,index,value,lower,upper\n", *rows])))
    assert_allclose([index.se[0] for index in stock.indices], np.log([2, 3]) / 1.96, rtol=1e-4)


def test_errors_are_named_or_left_out_by_choice(write):
    path = write("year,landings,acoustic,sea,eggs,from,to,cpue,cv\n1990,9,5,.2,2,1,4,7,.3\n")
    indices = ["acoustic", "eggs"]
    (note,) = read_stock(path, index=indices).notes
    assert "not used: 'sea', 'from', 'to', 'cpue'." in note and "--se INDEX=COLUMN" in note
    stock = read_stock(path, index=indices, se={"acoustic": "sea", "eggs": ("from", "to")})
    assert_allclose(list(errors(stock).values()), [[0.2], [np.log(2) / 1.96]], rtol=1e-4)
    assert errors(read_stock(path)) == {"cpue": [0.3]}
    for none in (False, {"cpue": False}):
        assert errors(read_stock(path, se=none)) == {"cpue": [0]}


def test_a_chosen_error_in_a_cpue_file_is_no_index(write):
    files = write("year,catch\n1990,9\n", "catch.csv"), write("year,JPN,w\n1990,5,.2\n", "cpue.csv")
    assert errors(read_stock(*files, se={"JPN": "w"})) == {"JPN": [0.2]}


def test_an_index_that_is_not_chosen_keeps_its_errors_to_itself(write):
    path = write("year,catch,acoustic,eggs,se\n1990,9,5,2,.3\n")
    assert errors(read_stock(path, index="acoustic")) == {"acoustic": [0]}


@pytest.mark.parametrize(
    ("se", "message"),
    [
        ({"survy": "x"}, "unknown index 'survy'. Did you mean 'survey'"),
        ({"survey": "y"}, "unknown column 'y'"),
        ({"survey": "catch"}, "cannot also be a standard error"),
        ("x", "a dict such as"),
    ],
)
def test_bad_choices(write, se, message):
    with pytest.raises(InputError, match=message):
        read_stock(write("year,catch,survey,x\n1990,9,5,.2\n"), se=se)
