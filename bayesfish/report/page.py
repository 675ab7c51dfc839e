"""Assembling the report."""

import os
from pathlib import Path

import jinja2

from bayesfish import plot
from bayesfish._files import write_text
from bayesfish.advice._draws import draws_of
from bayesfish.fit import Fit
from bayesfish.plot import distributions, series
from bayesfish.report.images import drawing, image


def report(fit: Fit, path: str | os.PathLike[str]) -> Path:
    """Write a fit's report as one self-contained HTML file.

    Parameters
    ----------
    fit : Fit
    path : str or path
    """
    with drawing():
        figures = {
            "Posteriors": [
                image(name, plot.posteriors(fit, quantities=name))
                for name in distributions.usual_posteriors(fit)
            ],
            "Trajectories": [
                image(name, plot.trajectories(fit, quantities=name))
                for name in series.usual_trajectories(fit)
            ],
            "Fits": [
                image(name, plot.fits(fit, series=name)) for name in fit._problem.observations.names
            ],
        }
    biomass, fishing = (draws_of(fit, name, fit._status_year) for name in fit._reference[-2:])
    pages = jinja2.Environment(loader=jinja2.PackageLoader("bayesfish.report"), autoescape=True)
    page = pages.get_template("report.html.jinja").render(
        fit=fit, figures=figures, overfished=(biomass < 1).mean(), overfishing=(fishing >= 1).mean()
    )
    write_text(path, page)
    return Path(path)
