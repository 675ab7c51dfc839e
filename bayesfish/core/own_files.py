"""Recognising bayesfish's files by their names and content, where no manifest lists them.

Releases before 0.3.0 wrote no manifest, and ``Fit.save`` and ``report`` start none for one file.
"""

import hashlib
import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from bayesfish.core.files import read_json

MAKER = "Written by bayesfish"
"""In the metadata of the workbook and of each figure."""
FIT_FILES = ("fit.nc", "summary.json", "summary.csv")
_OF_PROJECTIONS = (
    *("scenarios", "projections", "rebuilding", "catch_advice"),
    *("kobe_green", "kobe_not_overfished", "kobe_no_overfishing", "kobe_above_limit"),
)
_OF_THE_FIT = (
    *("reference_points", "stock_status", "estimates", "trajectories", "process_deviations"),
    *("residuals", "catch_residuals", "checks", "ices_checklist", "priors_used", "report_data"),
    *("ensemble_weights", "what_if", "scenario_fits", "mode_and_posterior", "advice"),
    *("bridge", "data_changes", "advice_history", "index_forecasts"),
)
REPORT_TABLES = tuple(f"{name}.csv" for name in (*_OF_THE_FIT, *_OF_PROJECTIONS))
_OF_THE_SHEET = (
    *(f"sheet_{name}.csv" for name in ("status", "assumptions", "scenarios", "summary")),
    *("advice_sheet.html", "ices_graphs.xml", "ices_graphs.csv"),
)
REPORT_FILES = ("report.html", *REPORT_TABLES, *_OF_THE_SHEET)
PROJECT_TABLES = tuple(f"project_{name}.csv" for name in _OF_PROJECTIONS)
LOOP_TABLES = ("performance.csv", "futures.csv")
YPR_FILES = ("summary.csv", "per_recruit.csv", "yield_per_recruit.png", "isopleths.png")
WALLEYE_FILES = (
    *("trajectory.csv", "equilibrium.csv", "beverton_holt.csv", "sensitivity.csv", "draws.csv"),
    *("trajectory.png", "equilibrium.png", "beverton_holt.png"),
    *("simulated_stock.csv", "true_history.csv"),
)
_HEADERS = {
    "summary.csv": r"quantity,mean,sd,lower,median,upper|stock,model,outcome,converged,",
    "report_data.csv": "series,kind,year,time,value,se",
    "simulated_stock.csv": "series,kind,year,time,value,se",
    "compare.csv": "fit,.*,converged",
    "per_recruit.csv": "F,quantile,",
    "trajectory.csv": "year,F,yield,",
    "true_history.csv": "year,F,yield,",
    "equilibrium.csv": "F,yield,",
    "beverton_holt.csv": "F,simulation,",
    "sensitivity.csv": ".*,recruits,spawners,biomass,",
    "draws.csv": "draw,.*MSY",
}
_FIGURE = r"\d\d+-[a-z0-9-]*\.(png|svg)"


def fit_identity(seed: int, convergence: Mapping[str, Any]) -> str:
    """Tells one fit from another, since no two share every digit of their diagnostics."""
    diagnostics = convergence["quantities"] or convergence["attempts"]
    return hashlib.sha256(json.dumps([seed, diagnostics], sort_keys=True).encode()).hexdigest()[:16]


def identity_of_record(record: Mapping[str, Any]) -> str:
    """Of a saved fit, or of a saved ensemble."""
    if "fits" in record:
        return "+".join(sorted(map(identity_of_record, record["fits"].values())))
    return fit_identity(record["seed"], record["convergence"])


def identity_of_saved_fit(path: Path) -> str | None:
    """``None`` if the file is not a fit."""
    if not path.is_file():
        return None
    import h5py

    try:
        with h5py.File(path) as file:
            record = json.loads(file.attrs["bayesfish"])
        return identity_of_record(record)
    except (OSError, KeyError, ValueError, TypeError):
        return None


def kind_of_page(path: Path) -> str | None:
    found = re.search(r'name="generator" content="bayesfish [^"]*?( closed loop)?"', _start(path))
    return found and ("mse" if found[1] else "report")


def recognised(folder: Path, *, figures: str = "figures") -> Iterator[tuple[str, str]]:
    """The name and kind of each result in a folder. ``figures`` is where those would be."""
    yield from _with_a_summary(folder)
    for scenario in folder.glob("scenarios/*/"):
        yield from (
            (f"scenarios/{scenario.name}/{x}", kind) for x, kind in _with_a_summary(scenario)
        )
    for path in folder.glob("assessment*.toml"):
        if re.fullmatch(r"assessment(-repeat(-\d+)?)?", path.stem) and _has_its_checksum(path):
            yield path.name, "fit"
    if "seed" in read_json(folder / "batch.json"):
        yield "batch.json", "batch"
        yield from _tables(folder, "batch", "summary.csv")
        if "<title>Overview of stocks</title>" in _start(folder / "overview.html"):
            yield "overview.html", "batch"
    if "Any other files here are from an earlier run" in _start(folder / "failed.txt", 100_000):
        yield "failed.txt", "fit"
    yield from _tables(folder, "report", *REPORT_TABLES)
    yield from _tables(folder, "project", *PROJECT_TABLES)
    yield from _comparison(folder)

    loop_tables = list(_tables(folder, "mse", *LOOP_TABLES))
    yield from loop_tables
    if loop_tables and (folder / "futures.nc").is_file():
        yield "futures.nc", "mse"
    kind = "mse" if loop_tables else "report"
    for path in folder.glob("tables*.xlsx"):
        if re.fullmatch("tables(-new)*", path.stem) and _is_unedited_workbook(path):
            yield path.name, kind
    for path in (folder / figures).glob("*"):
        if re.fullmatch(_FIGURE, path.name) and MAKER in _start(path):
            yield path.relative_to(folder).as_posix(), kind


def _with_a_summary(folder: Path) -> Iterator[tuple[str, str]]:
    summary = read_json(folder / "summary.json")
    if not summary.keys() >= {"format", "model", "diagnostics", "quantities"}:
        return
    kind, names = "fit", ["summary.csv"]
    if summary["model"] == "dynamic-pool":
        kind, names = "ypr", list(YPR_FILES)
    elif "truth" in summary:
        kind, names = "walleye", list(WALLEYE_FILES)
    yield "summary.json", kind
    yield from _tables(folder, kind, *names)
    yield from (
        (x, kind) for x in names if x.endswith(".png") and "Matplotlib" in _start(folder / x)
    )
    if kind == "fit" and identity_of_saved_fit(folder / "fit.nc"):
        yield "fit.nc", kind


def _comparison(folder: Path) -> Iterator[tuple[str, str]]:
    """The table, and each fit that it names and that was written with it."""
    for name, kind in _tables(folder, "compare", "compare.csv"):
        yield name, kind
        written_at = (folder / name).stat().st_mtime
        for row in _start(folder / name, 100_000).splitlines()[1:]:
            path = folder / f"{row.partition(',')[0]}.nc"
            is_a_fit = path.parent == folder and identity_of_saved_fit(path)
            if is_a_fit and path.stat().st_mtime > written_at - 60:
                yield path.name, kind


def _tables(folder: Path, kind: str, *names: str) -> Iterator[tuple[str, str]]:
    for name in names:
        header = _start(folder / name, 100_000).replace('"', "").partition("\n")[0].strip()
        if re.match(_HEADERS.get(name, ".*,converged$"), header):
            yield name, kind


def _start(path: Path, size: int = 2000) -> str:
    """Empty if there is no such file."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return file.read(size)
    except OSError:
        return ""


def _has_its_checksum(path: Path) -> bool:
    heading, _, body = _start(path, 100_000).partition("\n")
    return heading.endswith(f"({zlib.crc32(body.encode()):08x})")


def _is_unedited_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as book:
            about = book.getinfo("docProps/core.xml")
            properties = book.read(about).decode(errors="replace")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
    is_saved_again = about.date_time[0] != 1980 or "lastModifiedBy" in properties
    return MAKER in properties and not is_saved_again
