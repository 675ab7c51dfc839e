"""Turning a matplotlib figure into SVG and PNG.

A helper process shares this work. So that it starts quickly, neither this module nor a figure may
need more than matplotlib.
"""

import base64
import io
import warnings
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation
from PIL import PngImagePlugin
from PIL.Image import fromarray

from bayesfish.core.own_files import MAKER
from bayesfish.core.version import __version__

PANEL = (4.4, 3.0)
"""Width and height of one panel, in inches."""
_DPI = 200
_PAD = 0.05
"""Inches around a panel."""


class Image(NamedTuple):
    description: str
    svg: bytes
    png: bytes
    """Empty unless it was asked for."""

    @property
    def source(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


@dataclass(frozen=True)
class Rendering:
    """The job of making a figure's images: one of the whole, or one of each panel."""

    description: str
    figure: Figure
    with_png: bool
    in_panels: bool
    version: str = __version__

    def run(self) -> list[Image]:
        with default_style():
            if self.in_panels:
                return _image_of_each_panel(self.description, self.figure, self.with_png)
            return [image(self.description, self.figure, self.with_png)]

    def failed(self, reason: str) -> list[Image]:
        return []


def default_style() -> AbstractContextManager[None]:
    """The user's matplotlib settings are set aside, and the same figure gives the same bytes."""
    return matplotlib.style.context(["default", {"svg.hashsalt": "bayesfish", "axes.titley": 1.0}])


def tick(value: float, position: Any = None) -> str:
    """The label of an amount on an axis."""
    return f"{value:,.8g}" if abs(value) < 1e8 else f"{value:.4g}"


def image(description: str, figure: Figure, with_png: bool = False) -> Image:
    layout, png = figure.get_layout_engine(), b""
    figure.set_dpi(_DPI)  # Text that is measured for the layout need not be again for the PNG.
    canvas = FigureCanvasAgg(figure)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        figure.set_layout_engine(None)  # Each format would otherwise draw the figure twice.
        if len(figure.axes) == 1 and not figure.legends and not figure.get_supxlabel():
            _fill(figure, canvas.get_renderer())
        elif layout:
            layout.execute(figure)
        if with_png:
            png = _png(canvas)
        svg = _svg(figure, "path")
        if any("missing from" in str(warning.message) for warning in raised):
            svg = _svg(figure, "none")  # The browser has fonts for scripts that matplotlib lacks.
    figure.set_layout_engine(layout)
    return Image(description, svg, png)


def _fill(figure: Figure, renderer: RendererAgg) -> None:
    """Lay out a lone panel, measuring its text once. Matplotlib would do so at every step."""
    (panel,) = figure.axes
    width, height = figure.bbox.size
    panel.set_position((0.17, 0.2, 0.8, 0.68))  # Near enough to have the final ticks.
    outer, inner = panel.get_tightbbox(renderer, for_layout_only=True), panel.bbox
    assert outer is not None
    margins = np.abs(np.subtract(outer.extents, inner.extents)) + _PAD * figure.dpi
    for axis, along in ((panel.xaxis, (0.5, 0)), (panel.yaxis, (0, 0.5))):
        place = axis.label.get_transform().transform(axis.label.get_position())
        x, y = (place - panel.transAxes.transform(along)) / figure.dpi
        shift = ScaledTranslation(x, y, figure.dpi_scale_trans)
        axis.set_label_coords(along[0], along[1], panel.transAxes + shift)
    left, bottom, right, top = margins / [width, height, width, height]
    panel.set_position((left, bottom, 1 - left - right, 1 - bottom - top))


def _image_of_each_panel(description: str, figure: Figure, with_png: bool) -> list[Image]:
    """Take a figure apart, so that its panels can reflow on a narrow page."""
    axes, (width, height) = list(figure.axes), PANEL
    if len(axes) == 1 and not figure.legends and figure.get_figwidth() <= width:
        return [image(description, figure, with_png)]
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
        found.append(image(description, figure, with_png))
        figure.delaxes(panel)
    return found


def _png(canvas: FigureCanvasAgg) -> bytes:
    canvas.draw()
    buffer, about = io.BytesIO(), PngImagePlugin.PngInfo()
    about.add_text("Software", MAKER)
    opaque = fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    opaque.save(buffer, "png", dpi=(_DPI, _DPI), pnginfo=about, compress_level=2)
    return buffer.getvalue()


def _svg(figure: Figure, fonts: str) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": fonts}):
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": MAKER})
    return buffer.getvalue()
