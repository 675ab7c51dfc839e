"""The tables that commands write beside a fit, and telling them from a user's own files."""

from collections.abc import Iterable
from pathlib import Path

from bayesfish.core import own_files
from bayesfish.errors import InputError

_OF_PROJECTIONS = (
    "scenarios",
    "kobe_green",
    "kobe_not_overfished",
    "kobe_no_overfishing",
    "kobe_above_limit",
    "rebuilding",
    "projections",
    "catch_advice",
)
_OF_THE_FIT = (
    "reference_points",
    "stock_status",
    "estimates",
    "trajectories",
    "process_deviations",
    "residuals",
    "checks",
    "ices_checklist",
    "priors_used",
    "report_data",
    "ensemble_weights",
    "what_if",
    "scenario_fits",
)
PROJECT_PREFIX = "project_"
REPORT_TABLES = tuple(f"{name}.csv" for name in (*_OF_THE_FIT, *_OF_PROJECTIONS))
PROJECT_TABLES = tuple(f"{PROJECT_PREFIX}{name}.csv" for name in _OF_PROJECTIONS)


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open(encoding="utf-8", errors="replace") as file:
        header = file.readline(100_000).replace('"', "").strip()
    if path.name == "report_data.csv":
        return header.startswith("series,kind,year,time,value,se")
    return header.endswith(",converged")


def written_earlier(folder: Path, names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for name in names if _is_ours(folder / name))


def left_by_a_report(folder: Path, tables: Iterable[str]) -> tuple[str, ...]:
    return (*written_earlier(folder, tables), *own_files.beside_a_report(folder))


def refuse_to_overwrite(folder: Path, names: Iterable[str]) -> None:
    for path in (folder / name for name in names):
        if path.exists() and not _is_ours(path):
            raise InputError(
                f"{path} is not a table as bayesfish writes it, and one would replace it. Move "
                "it, or choose another --out."
            )
