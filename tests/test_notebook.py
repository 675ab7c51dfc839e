"""What the last line of a cell shows, in a real kernel."""

import html
import runpy
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import bayesfish as bf

execute = runpy.run_path(str(Path(__file__).parents[1] / "notebooks" / "run.py"))["execute"]

ADVICE = "Look at <cpue>, whose residuals run in one direction for many years on end, and refit."
CELLS = {
    "load": "import bayesfish as bf\nfit = bf.load('../fit.nc')",
    "fit": "fit",
    "assessment": "bf.Model.fit = lambda *_, **__: fit  # It is the same fit, and instant.\n"
    "bf.assess(fit.stock, model='schaefer', fit_only=True)",
    "last line": "bf.plot.data(fit.stock)",
    "semicolon": "bf.plot.data(fit.stock);",
    "own axes": "from matplotlib import pyplot\nbf.plot.kobe(fit, ax=pyplot.subplots()[1])",
    "two": "first = bf.plot.data(fit.stock)\nbf.plot.data(fit.stock)",
    "again": "first",
}


@pytest.fixture(scope="module")
def shown(fitted, tmp_path_factory):
    """By cell, each of its outputs in every format."""
    folder = tmp_path_factory.mktemp("kernel")
    fitted("albacore").save(folder / "fit.nc")
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    execute(notebook, str(folder))
    return {
        name: [output.data for output in cell.outputs if "data" in output]
        for name, cell in zip(CELLS, notebook.cells, strict=True)
    }


def test_each_figure_is_shown_once(shown):
    expected = {"last line": 1, "semicolon": 1, "own axes": 1, "two": 2, "again": 1}
    assert {name: sum("image/png" in x for x in shown[name]) for name in expected} == expected


@pytest.mark.parametrize(("cell", "figures"), [("fit", 0), ("assessment", 3)])
def test_a_result_shows_its_estimates_and_whether_it_converged(shown, fitted, cell, figures):
    (output,) = shown[cell]
    page, msy = output["text/html"], fitted("albacore").summary().loc["MSY", "median"]
    assert "Converged" in page and f"<td>{msy:.3g}</td>" in page
    assert page.count("<img") == figures


def test_checks_show_their_faults_first_with_all_their_advice():
    rows = [("steady", "pass", ""), ("doubtful", "warn", ""), ("broken", "fail", ADVICE)]
    table = pd.DataFrame(rows, columns=["check", "status", "advice"])
    in_view, folded = bf.checks.Checks(table, {})._repr_html_().split("<details>")
    assert in_view.index("broken") < in_view.index("doubtful") and html.escape(ADVICE) in in_view
    assert "steady" in folded and "steady" not in in_view
