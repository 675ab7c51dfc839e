"""A closed loop, in words."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesfish.core import summaries
from bayesfish.fit import wording
from bayesfish.mse import Evaluation, Tuning
from bayesfish.report.advice_sentences import advice_digits

_FEWEST_IN_TAIL = 5
"""Replicates, below which a risk is hardly measured."""


def _catch(result: Evaluation, value: float) -> str:
    return summaries.amount(value, result.stock.catch_unit, advice_digits(value))


def of_rule(result: Evaluation, row: pd.Series, limit: float) -> str:
    label = result.labels[str(row.name)]
    said = f"{label}. " * (not label.startswith(str(row.name))) + (
        f"The catch averages {_catch(result, row['mean_catch'])} a year, and changes by about "
        f"{row['catch_change']:.0%} from one year to the next. The stock is neither overfished nor "
        f"subject to overfishing in {wording.percent(row['p_green'])} of years. In the worst year, "
        f"the chance of being below {limit:g} {result.reference.biomass} is "
        f"{wording.percent(row['risk_3'])}."
    )
    if row["p_closed"] >= 0.01:
        said += f" The fishery is closed in {row['p_closed']:.0%} of years."
    if row["p_collapse"] >= 0.01:
        said += f" The stock collapses in {wording.percent(row['p_collapse'])} of the futures."
    if row.name in result.yardsticks:
        said += " Nobody could follow this rule: it shows what exact knowledge would be worth."
    return said


def conclusion(result: Evaluation, table: pd.DataFrame, limit: float, risk: float) -> list[str]:
    if not result.truth.converged:
        return ["No conclusion is drawn, because the fit has not converged."]
    table, replicates = table.drop(result.yardsticks), result.settings.replicates
    if table.empty:
        return ["Only perfect information was simulated, which no fishery has."]
    standard = (
        f"the chance of falling below {limit:g} {result.reference.biomass} at or under "
        f"{100 * risk:g}% in every year"
    )
    if len(safe := table[table["risk_3"] <= risk]):
        said = [_best(result, safe, f"keeps {standard}"), *_doubts(result, safe, "risk_3", risk)]
    elif len(safe := table[table["long_term_risk_3"] <= risk]):
        best = _best(result, safe, "does so in the last ten years")
        said = [
            f"No rule keeps {standard}. {best}",
            *_doubts(result, safe, "long_term_risk_3", risk),
        ]
    else:
        safest = table["risk_3"].idxmin()
        said = [
            f"No rule keeps {standard}. The least risky is “{safest}”, at "
            f"{wording.percent(table.loc[safest, 'risk_3'])}."
        ]
    if replicates * risk < _FEWEST_IN_TAIL:
        said.append(
            f"Only {replicates} futures were simulated, which is too few to judge a risk of "
            f"{100 * risk:g}%. Use {np.ceil(_FEWEST_IN_TAIL / risk):.0f} or more."
        )
    return said


def _best(result: Evaluation, safe: pd.DataFrame, does: str) -> str:
    name = safe["mean_catch"].idxmax()
    catch = _catch(result, safe.loc[name, "mean_catch"])
    if len(safe) == 1:
        return f"“{name}” {does}, with a mean catch of {catch}."
    return f"Each of {len(safe)} rules {does}. Of those, “{name}” gives the most catch, {catch}."


def _doubts(result: Evaluation, safe: pd.DataFrame, measure: str, risk: float) -> list[str]:
    name, said = safe["mean_catch"].idxmax(), []
    if safe.loc[name, measure] + 2 * safe.loc[name, f"{measure}_mc_error"] > risk:
        said.append("Its risk is so near that standard that other random numbers might exceed it.")
    catch = result.draws["catch"].sel(year=list(result.years)).mean("year")
    for other in safe.index.drop(name):
        lead = (catch.sel(rule=name) - catch.sel(rule=other)).values
        if len(lead) > 1 and lead.mean() <= 2 * lead.std(ddof=1) / np.sqrt(len(lead)):
            said.append(f"Its lead in catch over “{other}” is too small to be sure of.")
    return said


def tuning(tuned: Mapping[str, Tuning]) -> list[str]:
    return [
        f"“{name}” is tuned to {one.value:.4g}. That gave a risk of {one.risk:.1%} in the tuning, "
        "and the results here test it on other random numbers."
        for name, one in tuned.items()
    ]


def method(result: Evaluation) -> list[str]:
    settings, last = result.settings, result.stock.years[-1]
    pace = "every year" if settings.interval == 1 else f"every {settings.interval} years"
    said = [
        f"The operating model, which stands for the truth, is {result.truth.description}. From "
        f"{last + 1} it yields a record of the catch and "
        f"{'of ' + ', '.join(result.indices) if result.indices else 'no index'}, with its own "
        "errors. All the rules meet the same random numbers.",
        f"From {result.years[0]}, each rule sets a catch limit {pace}, from the records up to "
        f"{settings.lag + 1} year{'s' * bool(settings.lag)} before. "
        + (
            f"The real catch scatters about the limit with a log-SD of "
            f"{settings.implementation_sd:g}. "
            if settings.implementation_sd
            else "The limit is taken exactly. "
        )
        + (
            f"No decision changes the limit by more than {settings.max_change:.0%}."
            if settings.max_change
            else "A decision may change the limit by any amount."
        ),
    ]
    if stress := settings.stress.described():
        said.append(f"As a stress test, from {result.years[0]} {' and '.join(stress)}.")
    if result.models:
        models = (
            f"“{rule}” uses the {model.name} model with the priors {model.priors.name}"
            for rule, model in result.models.items()
            if model
        )
        said.append(
            f"Each reassessment is a real fit to the records so far: {'; '.join(models)}. Where "
            "one fails or does not converge, the last limit stays in force."
        )
    return said
