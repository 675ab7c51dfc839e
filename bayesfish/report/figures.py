"""Which figures a report shows. Each panel is its own image, so that narrow pages can reflow."""

from typing import Any

from bayesfish import plot
from bayesfish.advice import curves, risks
from bayesfish.advice.outlook import Outlook
from bayesfish.advice.states import LimitSpec
from bayesfish.core.images import Image
from bayesfish.fit import Fit, wording
from bayesfish.fit.draws import changing
from bayesfish.fit.pool import Assessment
from bayesfish.plot import checks, distributions, series
from bayesfish.report.images import Drawing, Gallery, later
from bayesfish.report.sentences import main_points

_FANS = ("Current catch", "Current F", "F_MSY", "F_0.1", "No fishing", "ICES rule")


_SECTIONS = {
    "kobe": ["kobe"],
    "posteriors": ["posteriors"],
    "bridge": ["bridge"],
    "history": ["history"],
    "scenarios": ["scenarios"],
    "fans": ["fans"],
    "risk": ["risk"],
    "fits": ["fits", "trajectories", "effects"],
    "curves": ["curves"],
    "checks": ["checks"],
    "priors": ["priors"],
    "data": ["data"],
}


def by_section(images: dict[str, list[Image]]) -> dict[str, list[Image]]:
    """In the order of the page. Kinds with few figures share their rows."""
    return {
        section: [image for kind in kinds for image in images.get(kind, ())]
        for section, kinds in _SECTIONS.items()
    }


def of_the_stock(fit: Assessment) -> Gallery:
    return {
        "kobe": [later("Kobe plot", plot.kobe, fit)],
        "trajectories": [
            later(f"{wording.written(name)} by year", plot.trajectories, fit, quantities=name)
            for name in series.usual_trajectories(fit)
        ],
        "posteriors": [
            later(f"Posterior of {wording.written(name)}", plot.posteriors, fit, quantities=name)
            for name in main_points(fit)
        ],
        "data": [
            later(f"The {part} by year", plot.data, fit, show=part)
            for part in series.data_panels(fit.stock)
        ],
    }


def of_the_model(fit: Fit) -> Gallery:
    names = fit.problem.observations.names
    has_curve, has_index = curves.has_curve(fit) or fit.has_ages, bool(fit.problem.index_names)
    wanted = (
        ("Production curve", plot.production, has_curve and fit.problem.has_dynamics),
        ("Equilibrium yield against effort", plot.equilibrium_yield, has_curve and has_index),
        ("Spawner-recruit curve", plot.spawner_recruit, curves.has_recruitment(fit)),
    )
    fits = [later(f"Fit to {name}", plot.fits, fit, series=name) for name in names]
    if fit.stock.seasons > 1:
        fits.append(later("Fit to the catch by season", plot.seasons, fit))
    return {
        "fits": fits,
        "effects": [
            later(f"{wording.written(name)} by year", plot.effects, fit, quantities=name)
            for name in changing(fit)
        ],
        "curves": [later(title, draw, fit) for title, draw, applies in wanted if applies],
        "priors": [
            later(f"Prior and posterior of {name}", plot.priors, fit, parameters=name)
            for name in distributions.priors_and_draws(fit)
        ],
    }


def of_the_future(outlook: Outlook, limit: LimitSpec) -> Gallery:
    fans = [
        later(f"Projected biomass under {name}", plot.projection, outlook.usual, scenarios=name)
        for name in outlook.usual.scenarios
        if name in (*_FANS, outlook.advised_scenario)
    ]
    if len(risks.constant_catches(outlook.options)) < 2:
        return {"fans": fans}
    risk = later("Risk against catch", plot.risk, outlook.options, limit=limit)
    return {"fans": fans, "risk": [risk]}


def of_the_checks(results: Any) -> Gallery:
    drawings = checks.drawings(results).items()
    return {"checks": [Drawing(title, draw, in_panels=True) for title, draw in drawings]}
