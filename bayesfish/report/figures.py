"""Which figures a report shows. Each panel is its own image, so that narrow pages can reflow."""

from typing import Any

from bayesfish import plot
from bayesfish.advice import curves, risks
from bayesfish.advice.outlook import Outlook
from bayesfish.advice.pool import Assessment
from bayesfish.advice.states import LimitSpec
from bayesfish.fit import Fit, wording
from bayesfish.fit.draws import changing
from bayesfish.plot import checks, distributions, series
from bayesfish.report.images import Image, image, image_of_each_panel

Gallery = dict[str, list[Image]]
_FANS = ("Current catch", "Current F", "F_MSY", "F_0.1", "No fishing", "Hockey stick")


_SECTIONS = {
    "kobe": ["kobe"],
    "scenarios": ["scenarios"],
    "fans": ["fans"],
    "risk": ["risk"],
    "fits": ["fits", "trajectories", "effects"],
    "curves": ["curves", "posteriors"],
    "checks": ["checks"],
    "priors": ["priors"],
    "data": ["data"],
}


def by_section(gallery: Gallery) -> Gallery:
    """In the order of the page. Kinds with few figures share their rows."""
    return {
        section: [one for kind in kinds for one in gallery.get(kind, ())]
        for section, kinds in _SECTIONS.items()
    }


def of_the_stock(fit: Assessment) -> Gallery:
    return {
        "kobe": [image("Kobe plot", plot.kobe(fit))],
        "trajectories": [
            image(f"{wording.written(name)} by year", plot.trajectories(fit, quantities=name))
            for name in series.usual_trajectories(fit)
        ],
        "posteriors": [
            image(f"Posterior of {wording.written(name)}", plot.posteriors(fit, quantities=name))
            for name in distributions.usual_posteriors(fit)
        ],
        "data": [
            image(f"The {part} by year", plot.data(fit, show=part))
            for part in series.data_panels(fit.stock)
        ],
    }


def of_the_model(fit: Fit) -> Gallery:
    names = fit.problem.observations.names
    wanted = (
        ("Production curve", plot.production, fit.problem.has_dynamics),
        ("Equilibrium yield against effort", plot.equilibrium_yield, bool(fit.problem.index_names)),
        ("Spawner-recruit curve", plot.spawner_recruit, curves.has_recruitment(fit)),
    )
    fits = [image(f"Fit to {name}", plot.fits(fit, series=name)) for name in names]
    if fit.stock.seasons > 1:
        fits.append(image("Fit to the catch by season", plot.seasons(fit)))
    return {
        "fits": fits,
        "effects": [
            image(f"{wording.written(name)} by year", plot.effects(fit, quantities=name))
            for name in changing(fit)
        ],
        "curves": [image(title, draw(fit)) for title, draw, applies in wanted if applies],
        "priors": [
            image(f"Prior and posterior of {name}", plot.priors(fit, parameters=name))
            for name in distributions.priors_and_draws(fit)
        ],
    }


def of_the_future(outlook: Outlook, limit: LimitSpec) -> Gallery:
    fans = [
        image(f"Projected biomass under {name}", plot.projection(outlook.usual, scenarios=name))
        for name in outlook.usual.scenarios
        if name in (*_FANS, outlook.ices_label)
    ]
    if len(risks.constant_catches(outlook.options)) < 2:
        return {"fans": fans}
    risk = image("Risk against catch", plot.risk(outlook.options, limit=limit))
    return {"fans": fans, "risk": [risk]}


def of_the_checks(results: Any) -> Gallery:
    drawn = checks.figures(results).items()
    return {"checks": [x for title, figure in drawn for x in image_of_each_panel(title, figure)]}
