"""A paragraph on the methods, made from the model that was fitted, for a working paper."""

from bayesfish.advice.outlook import Outlook
from bayesfish.data import spans
from bayesfish.effects.base import Effect
from bayesfish.fishing import RandomWalk, Reverting
from bayesfish.fit import Fit
from bayesfish.fit.pool import Assessment, members_of
from bayesfish.fit.wording import listed, written
from bayesfish.priors.sets import split_name

_CURVES = {
    "schaefer": "Schaefer",
    "fox": "Fox",
    "pella-tomlinson": "Pella–Tomlinson",
    "pella-tomlinson-fixed-height": "fixed-height Pella–Tomlinson",
    "fletcher": "Fletcher",
}
_ERRORS = {
    "mean-one": "mean-one lognormal",
    "ar1": "AR(1) lognormal",
    "student-t": "log Student-t",
    "constant-cv": "constant-CV",
}
_SAMPLERS = {"walnuts": "WALNUTS", "pymc": "PyMC's NUTS", "nutpie": "nutpie's NUTS"}


def paragraphs(fit: Assessment, ahead: Outlook | None) -> list[str]:
    members = {name: member.fit for name, member in members_of(fit).items()}
    if isinstance(fit, Fit):
        return [" ".join([*_of_a_fit(fit), *_projections(ahead)])]
    weights = listed(f"“{name}” ({fit.weights[name]:.0%})" for name in members)
    lead = " ".join([f"The posterior draws of {weights} were pooled.", *_projections(ahead)])
    return [lead, *(" ".join([f"“{name}”:", *_of_a_fit(one)]) for name, one in members.items())]


def _of_a_fit(fit: Fit) -> list[str]:
    return [*_model(fit), *_data(fit), _priors(fit), _sampling(fit)]


def _model(fit: Fit) -> list[str]:
    model, versions = fit.problem.model, fit.versions
    software = f"bayesfish {versions['bayesfish']} and PyMC {versions['pymc']}"
    if not fit.problem.has_dynamics:
        return [
            f"The stock was assessed with a Bayesian form of Fox's (1975) equilibrium method, "
            f"{model.production!r}, using {software}."
        ]
    kind = "state-space " * bool(model.process)
    curve = _CURVES.get(model.production.name, model.production.name)
    process = "no" if model.process is None else _ERRORS.get(model.process.name, model.process.name)
    family, disturbed = f"{curve} surplus-production model", "Biomass"
    if fit.has_ages:
        family, disturbed = f"age-structured production model ({model.production!r})", "Recruitment"
    said = [
        f"The stock was assessed with a Bayesian {kind}{family}, using {software}. {disturbed} had "
        f"{process} process error."
    ]
    if isinstance(model.fishing, RandomWalk):
        error = "lognormal" if model.fishing.nu is None else _ERRORS["student-t"]
        periods = f", by {fit.stock.seasons} seasons a year," * (fit.stock.seasons > 1)
        walk = "followed a random walk"
        if isinstance(model.fishing, Reverting):
            walk = "reverted to an estimated level, in Student-t steps"
        said.append(
            f"Log fishing mortality {walk}, and the catch{periods} was an "
            f"observation with {error} error."
        )
    elif model.driver == "effort":
        said.append("Fishing mortality was proportional to the effort, which was taken as known.")
    else:
        error = f" up to a log-SD of {model.catch_sd:g}" * bool(model.catch_sd)
        said.append(f"The catch was taken as known{error}.")
    if model.effects:
        said.append(f"The model allowed for {listed(map(_effect, model.effects))}.")
    if model.extend is not None:
        said.append("Further terms were added to the PyMC model by the user.")
    return [*said, f"Reference points are {model.reference}."]


def _effect(effect: Effect) -> str:
    own, target = vars(effect), written(getattr(effect, "parameter", ""))
    target += f" of {listed(own['index'])}" if own.get("index") else ""
    words = {
        "Regimes": f"steps in {target} from {listed(map(str, own.get('starts', ())))}",
        "Trend": f"a steady trend in {target}",
        "Covariate": f"an effect of {own.get('column')} on {target}",
        "RandomWalk": f"{'mean-reverting' if own.get('mean_reverting') else 'random'} change in "
        + target,
        "Hyperstability": "an index that is not proportional to biomass",
        "Depensation": "depensation at low biomass",
        "Underreporting": "under-reporting of the catch",
    }
    return words.get(type(effect).__name__, repr(effect))


def _data(fit: Fit) -> list[str]:
    rows, model = fit.problem.observations, fit.problem.model
    catch = f"the catch of {spans(fit.stock.years)}"
    if not len(rows):
        return [f"The only data were {catch}, so the results restate the priors."]
    series = (f"{name} ({spans(rows.year[rows.series == n])})" for n, name in enumerate(rows.names))
    added = ["an estimated variance", *["their own standard errors"] * bool(rows.se.any())]
    added += [f"a fixed log-SD of {model.min_index_sd:g}"] * bool(model.min_index_sd)
    error = _ERRORS.get(model.observation.name, model.observation.name)
    return [
        f"The data were {catch} and the series {listed(series)}. Indices had {error} error, with "
        f"{listed(added)}."
    ]


def _priors(fit: Fit) -> str:
    grouped: dict[tuple[str, str], list[str]] = {}
    for name, prior in fit.problem.priors.items():
        grouped.setdefault((split_name(name)[0], str(prior)), []).append(name)
    stated = (
        f"{written(names[0] if len(names) == 1 else base)}: {prior}"
        for (base, prior), names in grouped.items()
    )
    return f"The priors (the set “{fit.problem.model.priors.name}”) were {'; '.join(stated)}."


def _sampling(fit: Fit) -> str:
    verdict, sizes = fit.convergence, fit.posterior.sizes
    if fit.is_approximate:
        return (
            "The latent series were integrated out by Laplace's method and the parameters "
            f"maximised, and {verdict.draws:,} draws (seed {fit.seed}) were taken from the normal "
            f"approximation about that mode. {verdict}"
        )
    sampler = _SAMPLERS[verdict.sampler]
    return (
        f"The posterior was sampled with {sampler}, in {sizes['chain']} chains of "
        f"{sizes['draw']:,} draws (seed {fit.seed}), which "
        f"{'converged' if fit.converged else 'DID NOT CONVERGE'}: the largest R-hat was "
        f"{verdict.max_rhat:.3f}, the smallest effective sample size "
        f"{min(verdict.min_ess_bulk, verdict.min_ess_tail):,.0f}, and {verdict.divergences} draws "
        "diverged."
    )


def _projections(ahead: Outlook | None) -> list[str]:
    if ahead is None:
        return []
    run = ahead.usual
    return [
        f"Every draw was projected to {run.years[-1]}, with catch options from {run.advice_year}. "
        f"The intermediate year assumed: {run.assumption}.",
        *run.future.remarks(),
    ]
