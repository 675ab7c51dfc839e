"""Filling a page's template."""

from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup, escape

from bayesfish.core.images import Image
from bayesfish.core.version import __version__
from bayesfish.fit import wording
from bayesfish.report.tables import Table


class Page(NamedTuple):
    html: str
    marks: dict[str, bool]
    """The last columns of each table's file."""
    tables: dict[str, Table]
    images: list[Image]
    said: dict[str, list[str]]
    """The first screen's sentences, by subject."""

    @property
    def headline(self) -> list[str]:
        return [sentence for part in self.said.values() for sentence in part]


def rendered(template: str, **content: Any) -> str:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("bayesfish.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["subscripts"] = lambda text: Markup(
        wording.subscripted(str(escape(text)), r"\1<sub>\2</sub>")
    )
    return pages.get_template(f"{template}.html.jinja").render(version=__version__, **content)
