"""The report's tables: the numbers for a CSV file, and the same as text for people."""

import base64
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.advice import Projection, risks
from bayesfish.advice.frameworks import Advice
from bayesfish.advice.outlook import Largest
from bayesfish.advice.request import Request
from bayesfish.advice.states import Limit, LimitSpec, probabilities
from bayesfish.core import summaries
from bayesfish.core.tables import csv_bytes
from bayesfish.fit import Fit, wording
from bayesfish.fit.draws import changing, draws_of, yearly_names
from bayesfish.fit.pool import Assessment, Ensemble
from bayesfish.priors.sets import split_name
from bayesfish.report.sentences import main_points

_MOST_EFFORTS = 2
_MOST_YEARS = 12


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its file."""
    caption: str
    numbers: pd.DataFrame
    text: pd.DataFrame | None = None
    """What the page shows; the first column heads the rows."""
    kind: str = "figures"
    """Its class in the style sheet: figures, matrix or prose."""

    def marked(self, marks: dict[str, bool]) -> pd.DataFrame:
        """Each file says whether its fit converged, since it will travel without the banner."""
        if self.name == "report_data":
            return self.numbers
        own = {"approximate"} & set(self.numbers)  # Its rows differ in that.
        return self.numbers.assign(**{name: x for name, x in marks.items() if name not in own})

    def csv(self, marks: dict[str, bool]) -> bytes:
        return csv_bytes(self.marked(marks))

    def link(self, marks: dict[str, bool]) -> str:
        return f"data:text/csv;base64,{base64.b64encode(self.csv(marks)).decode()}"


def as_text(heading: str, rows: Iterable[Any], columns: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame({heading: list(rows)} | {name: list(x) for name, x in columns.items()})


def _row_label(fit: Assessment, quantity: str) -> str:
    name, series = split_name(quantity)
    yearly = name in yearly_names(fit)
    label = wording.written(name) + (f" of {series}" if series else "")
    unit = wording.unit(fit, quantity)
    return label + f" in {fit.status_year}" * yearly + f" ({unit})" * bool(unit)


def _as_supported(value: float, spread: float) -> str:
    return summaries.rounded(value, summaries.digits_for(value, spread))


def _summary_table(fit: Assessment, name: str, caption: str, summary: pd.DataFrame) -> Table:
    spreads = summary["upper"] - summary["lower"]
    shown = {
        end: pd.Series(map(_as_supported, summary[end], spreads), summary.index, dtype=object)
        for end in ("median", "lower", "upper")
    }
    columns = {"Median": shown["median"], "95% interval": shown["lower"] + " to " + shown["upper"]}
    if "rhat" in summary:
        ess = summary[["ess_bulk", "ess_tail"]].min(axis=1)
        columns["R-hat"] = summary["rhat"].map("{:.3f}".format).replace("nan", "–")
        columns["ESS"] = ess.map("{:,.0f}".format).replace("nan", "–")
    text = as_text("Quantity", (_row_label(fit, row) for row in summary.index), columns)
    units = [wording.unit(fit, row) for row in summary.index]
    return Table(name, caption, summary.assign(unit=units).reset_index(), text)


def reference_points(fit: Assessment) -> Table:
    """The page shows an f_opt only where it is a fishery's own effort. The file keeps any."""
    summary = fit.summary()[["median", "lower", "upper"]]
    by_name = [[r for r in summary.index if split_name(r)[0] == name] for name in fit.reference]
    rows = [row for group in by_name if len(group) <= _MOST_EFFORTS for row in group]
    table = _summary_table(fit, "reference_points", "Reference points", summary.loc[rows])
    assert table.text is not None
    own = main_points(fit)
    is_shown = [split_name(row)[0] != fit.reference.effort or row in own for row in rows]
    return replace(table, text=table.text[is_shown])


def estimates(fit: Assessment) -> Table:
    return _summary_table(fit, "estimates", "Every estimate", fit.summary())


def status(fit: Assessment, limit: LimitSpec) -> Table:
    chances = probabilities(fit, limit).rename("probability").rename_axis("state")
    return Table("stock_status", "Status", chances.reset_index().assign(year=fit.status_year))


def trajectories(fit: Assessment) -> Table:
    yearly = {name: draws_of(fit, name) for name in yearly_names(fit)}
    frames = {
        name: pd.DataFrame(
            np.quantile(draws, summaries.quantiles(0.95), axis=-1).T,
            pd.Index(fit.posterior["year"].values, name="year"),
            ["lower", "median", "upper"],
        )
        for name, draws in (yearly | changing(fit)).items()
    }
    numbers = pd.concat(frames, names=["quantity"]).dropna().reset_index()
    return Table("trajectories", "The numbers by year", numbers)


def scenarios(projection: Projection, limit: LimitSpec, advised: str | None = None) -> Table:
    """The page puts the ``advised`` scenario first."""
    fit, year = projection.fit, projection.advice_year
    table, (B_ratio, F_ratio) = risks.scenario_table(projection, limit=limit), fit.reference.ratios
    unit = f" ({fit.stock.catch_unit})" * bool(fit.stock.catch_unit)
    formats: dict[str, tuple[str, Callable[[float], str]]] = {
        "catch": (f"Catch in {year}{unit}", summaries.rounded),
        F_ratio: (f"{wording.written(F_ratio)} in {year}", "{:.2f}".format),
        B_ratio: (f"{wording.written(B_ratio)} in {year + 1}", "{:.2f}".format),
        "biomass_change": ("Change in biomass", wording.change),
        "overfishing": (f"Overfishing in {year}", wording.percent),
        "overfished": (f"Overfished in {year + 1}", wording.percent),
    }
    if limit is not None:
        level = Limit.of(fit, limit).written(fit)
        formats["below_limit"] = (f"Below {level} in {year + 1}", wording.percent)
    formats["shortfall"] = (f"Shortfall in {year}", wording.percent)
    columns = {heading: table[name].map(write) for name, (heading, write) in formats.items()}
    # Such fishing counts as overfishing in every draw, but ">99%" would read as an alarm.
    ratios = projection.draws[F_ratio].sel(year=year).values
    on_the_line = (np.abs(ratios - 1) < 1e-6).mean(axis=-1) > 0.99
    heading = formats["overfishing"][0]
    columns[heading] = columns[heading].mask(on_the_line, "at the limit")
    numbers = table.reset_index().assign(advice_year=year)
    if (season := projection.future.season) > 1:
        numbers["advice_season"] = season
    caption = f"Scenarios for {year}: medians and probabilities"
    names = [f"{name} (advised)" if name == advised else name for name in table.index]
    advised_first = np.argsort(table.index != advised, kind="stable")
    text = as_text("Scenario", names, columns).iloc[advised_first]
    return Table("scenarios", caption, numbers, text)


def _option_labels(projection: Projection) -> tuple[str, list[str]]:
    if not all(name.startswith(("Catch ", "No fishing")) for name in projection.scenarios):
        return "Scenario", list(projection.scenarios)
    unit = projection.fit.stock.catch_unit
    labels = [name.removeprefix("Catch ") for name in projection.scenarios]
    return "Catch" + f" ({unit})" * bool(unit), labels


def matrices(projection: Projection, limit: LimitSpec) -> list[Table]:
    fit = projection.fit
    B, F = (wording.written(name) for name in (fit.reference.biomass, fit.reference.F))
    captions = {
        "green": f"green: B ≥ {B} and F < {F}",
        "not_overfished": f"B ≥ {B}",
        "no_overfishing": f"F < {F}",
    }
    if limit is not None:
        captions["above_limit"] = f"B ≥ {Limit.of(fit, limit).written(fit)}"
    found = []
    for goal, caption in captions.items():
        matrix = risks.kobe_matrix(projection, goal=goal, limit=limit)
        years = matrix.columns[:: -math.ceil(len(matrix.columns) / _MOST_YEARS)][::-1]
        columns = {str(x): matrix[x].map(wording.percent).str.removesuffix("%") for x in years}
        text = as_text(*_option_labels(projection), columns)
        title = f"Probability (%) of {caption}"
        found.append(Table(f"kobe_{goal}", title, matrix.reset_index(), text, "matrix"))
    return found


def rebuilding(projection: Projection, probability: float) -> Table:
    last, target = projection.years[-1], wording.written(projection.fit.reference.biomass)
    wait = risks.time_to_rebuild(projection, probability=probability)
    end = risks.by_the_end(projection)
    columns = {
        f"B ≥ {target} from": [f"not by {last}" if pd.isna(x) else str(x) for x in wait["year"]],
        f"Shortfall by {last}": end["shortfall"].map(wording.percent),
        f"Collapse by {last + 1}": end["collapsed"].map(wording.percent),
    }
    numbers = wait.assign(probability=probability).join(end[["shortfall", "collapsed"]])
    caption = f"Time to rebuild with {100 * probability:g}% probability, and the worst outcomes"
    text = as_text(*_option_labels(projection), columns)
    return Table("rebuilding", caption, numbers.reset_index(), text)


def projected(*projections: Projection) -> Table:
    numbers = pd.concat([projection.summary() for projection in projections])
    numbers = numbers[~numbers.index.duplicated()].reset_index()
    return Table("projections", "The numbers by scenario and year", numbers)


def advice(found: Advice | None) -> Table | None:
    return (
        None if found is None else Table("advice", "The advised catch", pd.DataFrame([found.row()]))
    )


def catch_advice(largest: Largest, request: Request) -> Table | None:
    answers = [answer for answer in largest.values() if not isinstance(answer, str)]
    wanted = [request.probability_of(answer["goal"]) for answer in answers]
    numbers = pd.DataFrame(answers).assign(wanted_probability=wanted)
    if request.advice_season > 1:
        numbers["advice_season"] = request.advice_season
    return Table("catch_advice", "Largest catch", numbers) if answers else None


def _together(names: pd.Series) -> str:
    parts = [split_name(name) for name in names]
    members = ", ".join(member for _, member in parts if member)
    return parts[0][0] + f" [{members}]" * bool(members)


def priors(fit: Fit) -> Table:
    rows = [(name, str(prior), prior.note) for name, prior in fit.problem.priors.items()]
    numbers = pd.DataFrame(rows, columns=["parameter", "prior", "reasoning"])
    # The same prior on thirteen indices reads better as one row.
    base = numbers["parameter"].map(lambda name: split_name(name)[0])
    groups = numbers.groupby([base.rename("base"), "prior", "reasoning"], sort=False)["parameter"]
    text = groups.agg(_together).reset_index()[["parameter", "prior", "reasoning"]]
    caption = f"Priors: {fit.model.priors.name}"
    return Table("priors_used", caption, numbers, text.rename(columns=str.capitalize), "prose")


def data(fit: Assessment) -> Table:
    tidy = fit.stock.to_frame()
    cells = tidy.assign(text=tidy["value"].map("{:,.7g}".format)).dropna(subset="value")
    wide = cells.groupby(["year", "kind", "series"], sort=False)["text"].agg("; ".join)
    keys = cells[["kind", "series"]].drop_duplicates().itertuples(index=False, name=None)
    text = wide.unstack(["kind", "series"])[list(keys)].sort_index().fillna("")
    text = text.droplevel("kind", axis=1)
    text.insert(0, "Year", text.index, allow_duplicates=True)
    return Table("report_data", "The data as fitted", tidy, text)


def members(pool: Ensemble) -> Table:
    numbers = pool.weights.reset_index().assign(
        model=[fit.model_name for fit in pool.fits.values()],
        priors=[fit.model.priors.name for fit in pool.fits.values()],
        seed=[fit.seed for fit in pool.fits.values()],
        diagnostics=[str(fit.convergence) for fit in pool.fits.values()],
    )
    text = numbers.assign(weight=numbers["weight"].map("{:.1%}".format))
    return Table(
        "ensemble_weights", "The pooled fits", numbers, text.rename(columns=str.capitalize), "prose"
    )
