"""The report's tables on whether the fit can be trusted."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesfish import checks as checking
from bayesfish.checks.deviations import bands
from bayesfish.core import summaries
from bayesfish.fit import Fit
from bayesfish.report.tables import Table, as_text


def checks(table: pd.DataFrame) -> Table:
    order = {"fail": 0, "warn": 1, "pass": 2, "not applicable": 3}
    shown = table.sort_values("status", key=lambda status: status.map(order), kind="stable")
    series = shown["series"].fillna("").str.replace(r"^([BF])_over_", r"\1/", regex=True)
    names = [f"{a}: {b}" if b else a for a, b in zip(shown["check"], series, strict=True)]
    if "fit" in shown:
        names = [f"{name} ({fit})" for name, fit in zip(names, shown["fit"], strict=True)]
    columns = {
        "Result": shown["status"],
        "Value": [summaries.rounded(value, 4) for value in shown["value"]],
        "Passes when": shown["threshold"].fillna(""),
        "Advice": shown["advice"].where(shown["status"] != "pass", ""),
    }
    return Table(
        "checks", "Every check, worst first", table, as_text("Check", names, columns), "prose"
    )


def ices_checklist(table: pd.DataFrame) -> Table:
    numbers = checking.ices_checklist(table)
    columns = {"Result": numbers["status"], "Not passed": numbers["detail"]}
    text = as_text("Criterion", numbers["criterion"], columns)
    return Table("ices_checklist", "The acceptance checklist of ICES", numbers, text, "prose")


def process_deviations(fit: Fit) -> Table | None:
    if fit.problem.model.process is None:
        return None
    numbers = bands(fit, 0.95).to_dataframe().reset_index()
    return Table("process_deviations", "Process deviations", numbers)


def residuals(fit: Fit, results: Mapping[str, Any] | None) -> Table | None:
    if not len(fit.problem.observations):
        return None
    found = checking.residuals(fit)
    columns = ("series", "year", "time", "observed", "fitted", "residual")
    numbers = pd.DataFrame({name: found[name].values for name in columns})
    if results and "one_step_ahead" in results:
        numbers["one_step_residual"] = results["one_step_ahead"]["residual"].values
    return Table("residuals", "Residuals", numbers)


def catch_residuals(results: Mapping[str, Any] | None) -> Table | None:
    one_step = (results or {}).get("one_step_ahead", {})
    if "catch_residual" not in one_step:
        return None
    columns = {"year": one_step["catch_year"], "one_step_residual": one_step["catch_residual"]}
    return Table("catch_residuals", "Residuals of the catch", pd.DataFrame(columns))
