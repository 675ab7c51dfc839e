import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bayesfish.data import Index, Stock, read_stock
from bayesfish.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")
seeded = settings(
    derandomize=True,
    database=None,
    max_examples=60,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


def aspic(series, *, number=repr, gap="  ", tail="", estimate_first=1):
    count, length = len(series), len(series[0][1])
    lines = ["FIT", '"A test"', "LOGISTIC YLD SSE", "2", "0 50", "0 1", "1d-8", "3d-8 6", "1d-4 0"]
    lines += ["8", "0", f"{count}", "1d0 " * count, "0.9", "100", "1000", "1d-3 " * count]
    lines += [f"{estimate_first} 1 1" + " 1" * count, "1 1d4", "1 1d5", "7", f"{length}"]
    for position, (code, rows) in enumerate(series):
        lines += [f'"Series {position}"', code]
        lines += [gap.join([f"{1990 + n}", *map(number, row)]) for n, row in enumerate(rows)]
    return "".join(f"{line}{tail}\n" for line in lines)


SMALL = [("CE", [(3, 30), (-1, 70)]), ("B2", [(500,), (400,)])]


def test_effort_biomass_and_a_fixed_start(write):
    stock = read_stock(write(aspic(SMALL, estimate_first=0)))
    biomass = Index("Series 1", [1990, 1991], [500, 400], timing=1, absolute=True)
    priors = {"initial_depletion": {"fixed": 0.9}}
    assert stock == Stock(
        [1990, 1991], [30, 70], effort=[3, None], indices=[biomass], priors=priors
    )
    assert "not applied: the model (LOGISTIC YLD SSE), the bounds on MSY and K" in stock.notes[0]


@seeded
@given(
    codes=st.lists(st.sampled_from(["CC", "CE", "I0", "I1", "I2", "B0", "B1", "B2"]), max_size=4),
    length=st.integers(1, 8),
    seed=st.integers(0, 999),
    number=st.sampled_from([repr, "{:.6E}".format, lambda x: f"{x:.6e}".replace("e", "d")]),
    gap=st.sampled_from([" ", "\t", ", ", ","]),
    tail=st.sampled_from(["", "  ## 12, a remark", "\r", "\n"]),
)
def test_what_is_written_is_read(write, codes, length, seed, number, gap, tail):
    rng = np.random.default_rng(seed)
    series = []
    for code in ["CC", *codes]:
        rows = rng.integers(1, 4000, (length, 1 + (code[0] == "C"))) / 4
        rows[1:, 0] *= rng.choice([1, -1], length - 1)
        series.append((code, rows))
    text = aspic([(c, rows.tolist()) for c, rows in series], number=number, gap=gap, tail=tail)
    stock = read_stock(write(text))
    np.testing.assert_allclose(stock.catch, sum(rows[:, 1] for c, rows in series if c[0] == "C"))
    for index, (code, rows) in zip(stock.indices, series, strict=True):
        kept = rows[:, 0] > 0
        values = rows[:, 1] / rows[:, 0] if code == "CE" else rows[:, 0]
        np.testing.assert_allclose(index.values, values[kept])
        assert index.years.tolist() == (1990 + np.flatnonzero(kept)).tolist()
        assert (index.absolute, index.average) == (code[0] == "B", code[1] in "CE1")
        assert index.timing[0] == {"0": 0, "2": 1}.get(code[1], 0.5)


@seeded
@given(line=st.integers(0, 29), copies=st.sampled_from([0, 2]))
def test_a_lost_or_doubled_line_is_refused_or_harmless(write, line, copies):
    lines = aspic(SMALL).splitlines(keepends=True)
    whole = read_stock(write("".join(lines)))
    lines[line] *= copies
    try:
        damaged = read_stock(write("".join(lines)))
    except InputError as error:
        assert "cod.csv" in str(error)
    else:
        assert damaged == whole


@seeded
@given(at=st.integers(0, 200), text=st.text('0123456789-.,de \n#"CI', max_size=5))
def test_any_damage_gives_a_stock_or_a_refusal(write, at, text):
    whole = aspic(SMALL)
    try:
        stock = read_stock(write(whole[:at] + text + whole[at + 2 :]))
    except InputError as error:
        assert "cod.csv" in str(error)
    else:
        assert np.isfinite(stock.catch).all()


def test_a_header_that_claims_a_billion_years(write):
    with pytest.raises(InputError, match="line 22: 1,000,000,000 years is beyond the limit"):
        read_stock(write(aspic(SMALL).replace("7\n2\n", "7\n1000000000\n")))


VERSION_7 = """\
ASPIC-V7
# Made-up data.
"Gurnard"
FIT  102
LOGISTIC  YLD  {objective}
3  3
0  20000
1.0E-08  3.0E-08  1.0E-04
6.0E+00  6  24
4711
B1K   8.0E-01  0  1.0E-01  1.5E+00  penalty  0.0E+00
MSY   4.5E+02  1  5.0E+01  5.0E+03
Fmsy  2.0E-01  0  1.0E-02  1.5E+00
q     2.0E-03  1  1.0E+00  1.0E-05  1.0E-01
q     2.0E-03  1  1.0E+00  1.0E-05  1.0E-01
q     2.0E-03  1  0.0E+00  1.0E-05  1.0E-01
DATA
"Trawl"
CC
  2011  9.1000E+00  4.1000E+02  0.2
  2012  8.8000E+00  4.5500E+02  0.3
  2013 -1.0000E+00 -1.0000E+00  -1
"Survey"
I0
  2011  -1  -1
  2012  3  0.1
  2013  2  0.4
"Unweighted"
I1
  2011  1  0.1
  2012  1  0.1
  2013  1  0.1
"""


@pytest.mark.parametrize(
    ("objective", "errors"), [("SSE", (None, None)), ("MLE", ([0.2, 0.3], [0.1, 0.4]))]
)
def test_version_7(write, objective, errors):
    stock = read_stock(write(VERSION_7.format(objective=objective)))
    trawl = Index("Trawl", [2011, 2012], [9.1, 8.8], timing="average", se=errors[0])
    survey = Index("Survey", [2012, 2013], [3, 2], se=errors[1])
    priors = {"initial_depletion": {"fixed": 0.8}}
    assert stock == Stock([2011, 2012], [410, 455], indices=[trawl, survey], priors=priors)
    assert "the fixed Fmsy" in stock.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("3  3", "3  2", "line 17: 3 lines start with q"), ("DATA", "", "ends before the line DATA")],
)
def test_version_7_refusals(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_stock(write(VERSION_7.format(objective="SSE").replace(old, new)))
