import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayesfish as bf
from bayesfish.plot.checks import figures
from bayesfish.plot.style import offscreen


def test_every_check_is_drawn(sound):
    with offscreen():
        drawn = figures(sound.results)
    assert len(drawn) == 9
    for figure in drawn.values():
        figure.savefig(io.BytesIO(), dpi=30)


@pytest.mark.parametrize(("name", "count"), [("shrimp", 7), ("catch-only", 2)])
def test_only_what_applies_is_drawn(fitted, name, count):
    with offscreen():
        assert len(figures(bf.checks.run_all(fitted(name), peels=1))) == count


def test_figures_show_the_numbers_on_the_given_axes(sound):
    ax, result = Figure().add_subplot(), sound.results["one_step_ahead"]
    assert bf.plot.one_step_ahead(result, series="b", ax=ax) is ax.figure
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), result["residual"][40:])
    ax, result = Figure().add_subplot(), sound.results["retrospective"]
    bf.plot.retrospective(result, quantities="biomass", ax=ax)
    assert f"{float(result['rho'].sel(quantity='biomass')):+.2f}" in ax.get_title("left")


def test_the_comparison_shows_the_weights(fitted):
    table = bf.compare([fitted("shrimp")] * 2, method="hindcast", peels=1)
    with offscreen():
        bars = bf.plot.comparison(table).axes[1].patches
    assert [bar.get_width() for bar in bars] == pytest.approx([0.5, 0.5])


def test_a_fit_in_place_of_a_result_is_refused(fitted):
    with pytest.raises(bf.InputError, match=r"bayesfish\.checks\.retrospective"):
        bf.plot.retrospective(fitted("shrimp"))
