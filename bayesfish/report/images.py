"""Drawing a report's figures, as images that live inside the page."""

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from bayesfish.core.images import Image, Rendering, default_style
from bayesfish.core.progress import REPORT, display
from bayesfish.plot.style import offscreen
from bayesfish.workers.executor import with_a_helper


class Drawing(NamedTuple):
    description: str
    draw: Callable[[], Figure]
    in_panels: bool = False
    """Whether each panel is to be an image of its own."""


Gallery = dict[str, list[Drawing]]
"""By kind, what is to be drawn."""


def later(description: str, draw: Callable[..., Any], *arguments: Any, **options: Any) -> Drawing:
    return Drawing(description, partial(draw, *arguments, **options))


@contextmanager
def drawing() -> Iterator[None]:
    """The report looks the same whatever the user's matplotlib settings, and opens no window."""
    with default_style(), offscreen():
        yield


def images_of(gallery: Mapping[Any, list[Drawing]], png: bool) -> dict[Any, list[Image]]:
    drawings = [one for of_kind in gallery.values() for one in of_kind]
    jobs = (Rendering(one.description, one.draw(), png, one.in_panels) for one in drawings)
    images: dict[Drawing, list[Image]] = {}
    with drawing(), display() as shown, closing(with_a_helper(jobs)) as outcomes:
        shown.stage(REPORT)
        shown.begin("", len(drawings))
        for number, outcome in outcomes:
            images[drawings[number]] = outcome
            shown.advance(1)
    return {kind: [x for one in gallery[kind] for x in images[one]] for kind in gallery}


def png_bytes(figure: Figure) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=150)
    return buffer.getvalue()
