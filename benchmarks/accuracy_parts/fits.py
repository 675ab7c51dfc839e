"""Fit a model to a case, and keep what the scores need in one small file."""

import json
import os
import sys
import time
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from common.processes import in_processes

import bayesfish as bf
from accuracy_parts.cases import QUANTITIES, Case
from accuracy_parts.models import MODELS

LEVELS = np.arange(1, 200) / 200
"""The probabilities at which each posterior's quantiles are kept."""
SEED = 1
CACHE = Path("out/accuracy")

Result = dict[str, Any]


def summarise(fit: bf.Fit) -> Result:
    last_year = fit.posterior.sel(year=fit.stock.years[-1])
    return {
        "quantiles": {
            name: [float(f"{value:.5g}") for value in np.quantile(last_year[name], LEVELS)]
            for name in QUANTITIES
        },
        "converged": fit.convergence.converged,
        "attempts": len(fit.convergence.attempts),
        "faults": fit.convergence.faults,
    }


@dataclass(frozen=True)
class Job:
    """One model on one case, and the file of its result."""

    model: str
    case: Case
    draws: int
    folder: Path
    """The suite's folder in the cache."""
    escalate: bool = True

    @property
    def path(self) -> Path:
        return self.folder / self.model / f"{self.case.stock.name}.json"

    def data_checksum(self) -> int:
        stock = self.case.stock
        series = [stock.years, stock.catch, *(index.values for index in stock.indices)]
        return zlib.crc32(" ".join(f"{value:.5g}" for value in np.concatenate(series)).encode())

    def settings_checksum(self) -> int:
        return zlib.crc32(f"{MODELS[self.model](self.case)!r} {self.draws}".encode())

    def cached(self) -> Result | None:
        """The stored result, unless there is none or it is of other data."""
        if not self.path.exists():
            return None
        result = json.loads(self.path.read_text())
        return result if result["data"] == self.data_checksum() else None

    def run(self) -> Result:
        model, started = MODELS[self.model](self.case), time.process_time()
        try:
            fit = model.fit(
                self.case.stock,
                seed=SEED,
                draws=self.draws,
                escalate=self.escalate,
                progress=False,
            )
        except Exception as error:  # A model that cannot fit a stock is scored as wrong on it.
            result: Result = {"error": f"{type(error).__name__}: {error}", "converged": False}
        else:
            result = summarise(fit)
        result["seconds"] = round(time.process_time() - started, 2)
        result |= {"data": self.data_checksum(), "settings": self.settings_checksum()}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = self.path.with_suffix(f".{os.getpid()}.part")
        unfinished.write_text(json.dumps(result, separators=(",", ":")))
        unfinished.replace(self.path)
        return result


def run_all(jobs: list[Job], workers: int) -> None:
    results = in_processes(Job.run, jobs, workers)
    for count, (job, result) in enumerate(zip(jobs, results, strict=True), 1):
        outcome = result.get("error", "converged" if result["converged"] else "NOT CONVERGED")
        label = f"{job.folder.name}, {job.model}, {job.case.stock.name}"
        print(f"{count}/{len(jobs)} {label}: {outcome}, {result['seconds']} s", file=sys.stderr)
