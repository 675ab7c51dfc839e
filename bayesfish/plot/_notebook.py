"""A notebook shows the value of a cell's last line, and then every figure that is still open."""

from functools import partial
from typing import Any

import matplotlib
from matplotlib.figure import Figure


def shown_once(figure: Figure) -> Figure:
    """Have a notebook close this figure as it shows it, and not only at the end of the cell."""
    # IPython calls this on whatever it shows. As it gives nothing, the usual picture follows.
    figure._repr_mimebundle_ = partial(_close, figure)  # type: ignore[attr-defined]
    return figure


def _close(figure: Figure, **formats: Any) -> None:
    if "inline" not in matplotlib.get_backend():  # A window or a widget must stay open.
        return
    from matplotlib import pyplot
    from matplotlib_inline.config import InlineBackend

    if InlineBackend.instance().close_figures:
        pyplot.close(figure)
