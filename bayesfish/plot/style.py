"""What every figure shares: colours, labels, and where it is drawn."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator, StrMethodFormatter

from bayesfish.core import summaries
from bayesfish.core.images import PANEL, tick
from bayesfish.errors import InputError
from bayesfish.plot._notebook import shown_once

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
INK, GREY = "#222222", "#777777"
PALETTE = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, INK)

_DASHES = ("-", "--", ":", "-.")
_offscreen = ContextVar("offscreen", default=False)


def plain(text: object) -> str:
    """A user's text as a label: ``$`` starts no formula, and ``_`` hides no legend entry."""
    escaped = re.sub(r"[\x00-\x1f\x7f]", " ", str(text)).replace("$", r"\$")
    return f"\u200b{escaped}" if escaped.startswith("_") else escaped


def shortened(text: object, width: int = 40) -> str:
    """``plain``, cut in the middle if it would not fit a panel."""
    whole, half = str(text), width // 2
    return plain(whole if len(whole) <= width else f"{whole[: half - 1]}…{whole[-half:]}")


def with_unit(label: str, unit: str) -> str:
    """An axis label of ours, followed by a user's unit."""
    if not unit:
        return label
    return label + ("\n" if len(unit) > 18 else " ") + f"({shortened(unit, 34)})"


def line_style(number: int) -> dict[str, Any]:
    """Colour and dashes that tell one of many lines from the others."""
    cycle, colour = divmod(number, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": _DASHES[cycle % len(_DASHES)]}


@contextmanager
def offscreen() -> Iterator[None]:
    """Make new figures without pyplot, so that no window opens and no notebook shows them."""
    token = _offscreen.set(True)
    try:
        yield
    finally:
        _offscreen.reset(token)


def panels(
    count: int = 1, ax: Any = None, *, columns: int = 3, size: tuple[float, float] = PANEL
) -> tuple[Figure, list[Axes]]:
    """The user's axes, or a new figure with ``count`` panels of the given size in inches."""
    if ax is not None:
        axes = list(np.ravel(np.array(ax, dtype=object)))
        if len(axes) < count or not all(isinstance(one, Axes) for one in axes):
            raise InputError(f"this figure has {count} panel(s), so ax needs {count} axes.")
        figure = cast(Figure, axes[0].figure.figure)
        return figure if _offscreen.get() else shown_once(figure), axes[:count]
    columns = 2 if count == 4 and columns == 3 else min(columns, count)
    rows = math.ceil(count / columns)
    inches = (size[0] * columns, size[1] * rows)
    if _offscreen.get():
        figure = Figure(figsize=inches, layout="constrained")
    else:
        from matplotlib import pyplot

        figure = shown_once(pyplot.figure(figsize=inches, layout="constrained"))
    axes = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)
        one.tick_params(labelsize=9)
    return figure, axes


def band(
    ax: Axes,
    x: Any,
    draws: np.ndarray,
    *,
    interval: float = 0.95,
    color: str = BLUE,
    label: str | None = None,
) -> None:
    """The median of draws (on the last axis), in its 50% band and its ``interval``."""
    lower, median, upper, *inner = np.quantile(
        draws, [*summaries.quantiles(interval), 0.25, 0.75], axis=-1
    )
    for ends in ((lower, upper), inner):
        ax.fill_between(x, ends[0], ends[1], color=color, alpha=0.17, linewidth=0)
    ax.plot(x, median, color=color, label=label)


def reference_line(ax: Axes, level: float = 1.0) -> None:
    ax.axhline(level, color=GREY, linestyle="--", linewidth=0.9)


def year_axis(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    ax.set_xlabel("Year")


def amount_axis(ax: Axes, which: str, label: str, *, from_zero: bool = True) -> None:
    """Label the "x" or "y" axis, with whole numbers in place of a factor in the corner."""
    axis = getattr(ax, f"{which}axis")
    axis.set_label_text(label)
    if from_zero:
        getattr(ax, f"set_{which}lim")(0, None)
    crowded = which == "x" and not 1e-2 < max(np.abs(ax.get_xlim())) < 1e5
    axis.set_major_locator(MaxNLocator(3 if crowded else 5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(tick))


def legend(ax: Axes, *, columns: int = 3, **options: Any) -> None:
    """A legend above the panel, where it cannot cover the data."""
    spacing = {"borderaxespad": 0.1, "borderpad": 0.1, "columnspacing": 0.9, "handletextpad": 0.4}
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=8.5,
        **spacing | {"handlelength": 1.5} | options,
    )


def title(ax: Axes, text: object, *, above_legend: bool = False) -> None:
    """A user's text as the title of a panel."""
    ax.set_title(shortened(text, 36), loc="left", fontsize=10, pad=18 if above_legend else 6)


def labelled(figure: Figure, fit: Any) -> Figure:
    """It will travel without the heading that says that its fit is approximate."""
    if getattr(fit, "is_approximate", False):
        figure.supxlabel("Approximate, by Laplace's method", fontsize=8, color=GREY)
    return figure


def mark_ends(ax: Axes, x: np.ndarray, y: np.ndarray, years: np.ndarray) -> None:
    """Name the first and last year of a path, one below its point and one above."""
    for end, marker, offset in ((0, "s", (0, -13)), (-1, "o", (0, 7))):
        ax.plot(x[end], y[end], marker, color="white", mec=INK, mew=1.3, ms=6.5, zorder=4)
        ax.annotate(
            str(years[end]),
            (x[end], y[end]),
            xytext=offset if y[end] > 0.08 * y.max() else (0, 7),
            textcoords="offset points",
            ha="center",
            fontsize=8.5,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            zorder=5,
        )
