"""Figures as images that live inside the page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure

from bayesfish.plot._style import PANEL, offscreen


class Image(NamedTuple):
    description: str
    source: str
    inches: float

    @property
    def is_wide(self) -> bool:
        return self.inches > 1.4 * PANEL[0]


@contextmanager
def drawing() -> Iterator[None]:
    """The report looks the same whatever the user's matplotlib settings, and opens no window."""
    with matplotlib.style.context(["default", {"svg.hashsalt": "bayesfish"}]), offscreen():
        yield


def image(description: str, figure: Figure) -> Image:
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        svg = _svg(figure, "path")
        if any("missing from" in str(warning.message) for warning in raised):
            svg = _svg(figure, "none")  # The browser has fonts for scripts that matplotlib lacks.
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return Image(description, source, figure.get_figwidth())


def _svg(figure: Figure, fonts: str) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": fonts}):
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return buffer.getvalue()
