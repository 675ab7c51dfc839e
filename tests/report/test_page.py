import base64
import copy
import html
import json
import math
import os
import re
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.core import own_files, summaries
from bayesfish.report import advice_sentences, methods

NAME = '<script>alert("x")</script> & cod'
INDEX = '=A1<img src="x">$\\a$'
UNIT = "<b>$トン$"


def words(path, section=None):
    page = path.read_text(encoding="utf-8")
    if section:
        page = re.search(rf'<section id="{section}".*?</section>', page, re.S)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", page)).split())


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Albacore under names that are markup, with an index value of zero."""
    albacore, folder = bf.example("albacore"), tmp_path_factory.mktemp("report")
    values = [0, *albacore.indices[0].values[1:]]
    with pytest.warns(bf.AssessmentWarning):
        stock = bf.Stock(
            albacore.years, albacore.catch, indices={INDEX: values}, name=NAME, catch_unit=UNIT
        )
    fit = bf.Model("schaefer").fit(stock, seed=1)
    checks = bf.checks.run_all(fit, peels=0)
    options = {"limit": 0.4, "tables": folder, "figures": folder / "figures"}
    return fit, bf.report(fit, folder / "report.html", checks=checks, **options)


def test_the_first_screen_gives_status_advice_checks_and_warnings(awkward):
    fit, path = awkward
    chance = bf.status(fit)["overfished"]
    assert f"({chance:.0%}) that the stock was overfished" in words(path)
    assert "Track record: of 87 stocks" in words(path)
    advice = pd.read_csv(path.with_name("advice.csv")).iloc[0]
    shown = float(re.search(r"advised catch for 1991 is ([\d.]+) ", words(path, "advice"))[1])
    assert shown == pytest.approx(advice["catch"], rel=0.005)
    assert f"below 0.4 B_MSY is {advice['p_below_limit']:.0%}".replace("_", "") in words(path)
    assert f"overfishing in 1991 is {advice['p_overfishing']:.0%}" in words(path, "advice")
    checks = pd.read_csv(path.with_name("checks.csv"))["status"]
    passed = f"{(checks == 'pass').sum()} of {(checks != 'not applicable').sum()} checks passed"
    assert passed in words(path, "checks")
    assert "fits the data" in words(path, "verdict") and "No retrospective" in words(
        path, "verdict"
    )
    assert fit.notes[0] in words(path)
    assert path.stat().st_size < 5e6


def test_users_text_stays_text(awkward):
    page = awkward[1].read_text(encoding="utf-8")
    assert "<script" not in page and '<img src="x"' not in page and "<b>$" not in page
    assert all(text in words(awkward[1]) for text in (NAME, INDEX, UNIT))
    assert f"'{INDEX}" in set(pd.read_csv(awkward[1].with_name("report_data.csv"))["series"])


def test_every_table_is_a_file_whose_name_is_checked_beforehand(awkward):
    folder, page = awkward[1].parent, awkward[1].read_text(encoding="utf-8")
    links = dict(re.findall(r'download="([^"]+)" href="data:text/csv;base64,([^"]+)"', page))
    assert len(links) > page.count("<table")
    assert set(links) == {path.name for path in folder.glob("*.csv")} < set(own_files.REPORT_TABLES)
    assert all(base64.b64decode(x) == (folder / name).read_bytes() for name, x in links.items())


def test_the_workbook_holds_every_table_and_no_formula(awkward):
    book = awkward[1].with_name("tables.xlsx")
    sheets = pd.read_excel(book, sheet_name=None, engine="calamine")
    assert set(sheets) == {path.stem for path in book.parent.glob("*.csv")}
    pd.testing.assert_frame_equal(sheets["scenarios"], pd.read_csv(book.with_name("scenarios.csv")))
    cells = [cell for row in openpyxl.load_workbook(book)["report_data"] for cell in row]
    assert {cell.data_type for cell in cells if cell.value == INDEX} == {"s"}


def test_every_figure_is_a_file_in_both_formats(awkward):
    page, folder = awkward[1].read_text(encoding="utf-8"), awkward[1].with_name("figures")
    shown = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    files = sorted(folder.glob("*.svg"))
    assert [path.read_bytes() for path in files] == list(map(base64.b64decode, shown))
    assert all(path.with_suffix(".png").read_bytes().startswith(b"\x89PNG") for path in files)


def test_the_methods_are_those_of_the_model(awkward, fitted):
    said = words(awkward[1], "methods")
    for part in ("state-space Schaefer", "random walk", f"{INDEX} (1968–1989)", "median 0.173"):
        assert part in said
    (other,) = methods.paragraphs(fitted("deterministic"), None)
    assert "Bayesian Fox" in other and "no process error" in other and "taken as known" in other


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("1000 t", "9,500 t"),
        ("'000 t", "9,500 t"),
        ("million lb", "9,500,000 lb"),
        ("t", "9.5 t"),
        ("100 kg", "9.5 × 100 kg"),
        ("", "9.5"),
    ],
)
def test_amounts_read_naturally(unit, expected):
    assert summaries.amount(9.54, unit, advice_sentences.advice_digits(9.54)) == expected


def test_fishing_at_F_MSY_is_no_alarm(awkward):
    assert "at the limit" in words(awkward[1], "options") and "+0%" not in words(awkward[1])


# The frame is as wide as a phone, which a headless window cannot be.
FRAME = """<iframe src="report.html" width="390" onload="
const page = this.contentDocument;
console.log('MEASURED', JSON.stringify({
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  images: page.images.length,
  broken: [...page.images].filter(image => !image.naturalWidth).length,
  outside: [...page.querySelectorAll('[src], [href]')]
    .map(x => x.getAttribute('src') ?? x.getAttribute('href'))
    .filter(x => !x.startsWith('data:') && !(x.startsWith('#') && page.querySelector(x))),
  requests: this.contentWindow.performance.getEntriesByType('resource').map(x => x.name),
}))"></iframe>"""


def test_a_browser_loads_it_with_no_error_and_no_request(awkward, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("chromium is not on PATH")
    frame = awkward[1].with_name("frame.html")
    frame.write_text(FRAME)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync allow-file-access-from-files dump-dom "
    flags += "enable-logging=stderr"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}"]
    log = subprocess.run([*command, frame.as_uri()], capture_output=True, text=True, timeout=120)
    # The page's security policy turns any attempt at a request into a console message.
    (message,) = [line for line in log.stderr.splitlines() if ":CONSOLE" in line]
    measured = json.loads(re.search(r"MEASURED (\{.*\})", message)[1])
    assert measured.pop("images") > 20
    assert measured == {"overflow": 0, "broken": 0, "outside": [], "requests": []}


@pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")
def test_an_unconverged_fit_that_cannot_be_projected_still_has_a_report(
    fitted, tmp_path, monkeypatch
):
    fit = copy.copy(fitted("albacore"))
    assert fit.state.draws  # The past is worked out before the curve is broken.
    monkeypatch.setattr(bf.production.Schaefer, "fished_at", lambda _, B, *rest: B[0] * math.nan)
    with pytest.raises(bf.InputError, match="gives no biomass"):
        bf.report(fit, tmp_path / "r.html", checks=False)
    fit.convergence = replace(fit.convergence, divergences=400)
    text = words(bf.report(fit, tmp_path / "r.html", checks=False))
    assert "This fit is not projected, because the model gives no biomass" in text


def test_an_unconverged_ensemble_gets_a_banner_and_no_advice(fitted, tmp_path):
    fit = copy.copy(fitted("deterministic"))
    fit.convergence = replace(fit.convergence, divergences=400)
    with pytest.warns(bf.AssessmentWarning, match="NOT CONVERGED"):
        path = bf.report(
            bf.ensemble([fitted("albacore"), fit]), tmp_path / "r.html", tables=tmp_path
        )
    assert re.search(
        r'class="banner"[^>]*>The fit &#39;fox&#39;.*NOT CONVERGED', path.read_text("utf-8")
    )
    assert not re.search(r"\d", words(path, "advice"))
    assert not (tmp_path / "catch_advice.csv").exists()
    assert not pd.read_csv(tmp_path / "scenarios.csv")["converged"].any()


@pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")
@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("shrimp", ["no biomass dynamics", "Equilibrium yield against effort", "optimistic"]),
        (
            "jensen-asymptotic",
            ["times B0.1", "no peak", "f0.1 of cpue (1000 traps)", "Spawner-recruit curve"],
        ),
        ("catch-only", ["advice from it restates its priors", "The checks were not run"]),
    ],
)
def test_each_kind_of_model_says_what_it_can(fitted, tmp_path, name, phrases):
    text = words(bf.report(fitted(name), tmp_path / "r.html", checks=False, catch=5, years=2))
    assert [phrase for phrase in phrases if phrase not in text] == []


@pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")
def test_alternatives_with_the_same_note_share_one_sentence(fitted, tmp_path):
    fit = fitted("jensen-asymptotic")
    checks = bf.check(fit, peels=0)
    text = words(bf.report(fit, tmp_path / "r.html", checks=checks, catch=5, years=2))
    (sentence,) = set(re.findall(r"“As fitted”.*?”: Against B0.1", text))
    assert "“Higher initial B/K" in sentence
    assert "Fox" not in sentence  # That curve has an MSY.
