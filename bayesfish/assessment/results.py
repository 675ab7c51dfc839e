"""What an assessment found, and how it shows itself."""

import html
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from bayesfish.advice import Ensemble
from bayesfish.assessment.settings import BASE
from bayesfish.checks import Checks
from bayesfish.core import summaries
from bayesfish.errors import InputError
from bayesfish.fit import Fit


@dataclass(frozen=True)
class Results:
    """What ``assess``, ``run`` or ``update`` found. A notebook shows a summary and figures.

    Attributes
    ----------
    fits : dict of Fit
        By scenario, with ``"base"`` first.
    failures : dict of str
        By scenario, why it has no fit; and why there is no ensemble, if one was asked for.
    ensemble : Ensemble or None
    table : pandas.DataFrame or None
        Each one's status and advice, as ``bf.advice.what_if`` gives them. ``None`` with
        ``fit_only``.
    headline : list of str
        The report's first sentences.
    report : pathlib.Path or None
        ``None`` if none was written.
    checks : bf.checks.Checks or None
        Of the base case; the verdicts are its ``table``. ``None`` if they were not run.
    advice : pandas.Series or None
        The row of ``advice.csv``: the advised ``catch`` in catch units, its ``change`` and its
        risks. ``None`` if there is none, and then ``headline`` says why.
    bridge : pandas.DataFrame or None
        From ``update``, the rows of ``bridge.csv``: each ``step`` from last year's advice to this
        year's, with the ``advice`` after it and its ``change``, in catch units.
    """

    fits: dict[str, Fit]
    failures: dict[str, str]
    ensemble: Ensemble | None = None
    table: pd.DataFrame | None = None
    headline: list[str] = field(default_factory=list)
    report: Path | None = None
    checks: Checks | None = None
    advice: pd.Series | None = None
    bridge: pd.DataFrame | None = None

    @property
    def fit(self) -> Fit:
        """That of the base case."""
        return self.fits[BASE]

    def _scenarios(self) -> pd.DataFrame | None:
        has_several = self.table is not None and len(self.table) > 1
        return self.table.drop(columns="note") if self.table is not None and has_several else None

    def _steps(self) -> pd.DataFrame | None:
        if self.bridge is None:
            return None
        steps = self.bridge.set_index("step").rename_axis(None)
        return steps[["advice", "change", "change_mc_error"]].map(summaries.rounded)

    def _further_sentences(self) -> list[str]:
        heading = self.fit.heading()
        return [sentence for sentence in self.headline if sentence not in heading]

    def __repr__(self) -> str:
        lines = [*self.fit.heading(), self.fit.headline().to_string(), *self._further_sentences()]
        if (table := self._scenarios()) is not None:
            lines.append(table.to_string(float_format="{:,.3g}".format))
        if (steps := self._steps()) is not None:
            lines.append(steps.to_string(na_rep=""))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        from bayesfish import plot
        from bayesfish.core.images import image
        from bayesfish.report.images import drawing

        parts = [
            self.fit._repr_html_(),
            *(f"<p>{html.escape(x)}</p>" for x in self._further_sentences()),
        ]
        if (table := self._scenarios()) is not None:
            parts.append(table.to_html(float_format="{:,.3g}".format))
        if (steps := self._steps()) is not None:
            parts.append(steps.to_html(na_rep=""))
        figures: dict[str, Any] = {
            "Kobe plot": plot.kobe,
            "By year": plot.trajectories,
            "Fits": plot.fits,
        }
        for title, draw in figures.items():
            with suppress(InputError), drawing():  # Not every model has every figure.
                source = image(title, draw(self.fit)).source
                parts.append(f'<img alt="{title}" style="max-width: 100%" src="{source}">')
        return "\n".join(parts)
