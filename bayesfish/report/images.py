"""Figures as images that live inside the page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure

from bayesfish.core.own_files import MAKER
from bayesfish.plot.style import PANEL, offscreen

_DPI = 200
_wants_png: ContextVar[bool] = ContextVar("wants_png", default=False)


class Image(NamedTuple):
    description: str
    svg: bytes
    png: bytes
    """Empty unless it was asked for."""

    @property
    def source(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


@contextmanager
def drawing(png: bool = False) -> Iterator[None]:
    """The report looks the same whatever the user's matplotlib settings, and opens no window."""
    token = _wants_png.set(png)
    try:
        with matplotlib.style.context(["default", {"svg.hashsalt": "bayesfish"}]), offscreen():
            yield
    finally:
        _wants_png.reset(token)


def image(description: str, figure: Figure) -> Image:
    layout, png = figure.get_layout_engine(), io.BytesIO()
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        if layout:  # Once serves both formats; each would otherwise draw the figure twice.
            layout.execute(figure)
            figure.set_layout_engine(None)
        svg = _svg(figure, "path")
        if any("missing from" in str(warning.message) for warning in raised):
            svg = _svg(figure, "none")  # The browser has fonts for scripts that matplotlib lacks.
        if _wants_png.get():
            quick = {"compress_level": 3}
            figure.savefig(
                png, format="png", dpi=_DPI, metadata={"Software": MAKER}, pil_kwargs=quick
            )
    figure.set_layout_engine(layout)
    return Image(description, svg, png.getvalue())


def image_of_each_panel(description: str, figure: Figure) -> list[Image]:
    """Take a figure apart, so that its panels can reflow on a narrow page."""
    axes, (width, height) = list(figure.axes), PANEL
    if len(axes) == 1 and not figure.legends and figure.get_figwidth() <= width:
        return [image(description, figure)]
    for shared in list(figure.legends):
        labels = [text.get_text() for text in shared.get_texts()]
        shared.remove()
        options: dict[str, Any] = {"loc": "outside lower center", "ncols": 2, "fontsize": 8}
        figure.legend(list(filter(None, shared.legend_handles)), labels, frameon=False, **options)
        height += 0.09 * len(labels)
    figure.set_size_inches(width, height)
    whole = figure.add_gridspec(1, 1)[0]
    for panel in axes:
        figure.delaxes(panel)
    found = []
    for panel in axes:
        panel.set_subplotspec(whole)
        figure.add_axes(panel)
        found.append(image(description, figure))
        figure.delaxes(panel)
    return found


def _svg(figure: Figure, fonts: str) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": fonts}):
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": MAKER})
    return buffer.getvalue()
