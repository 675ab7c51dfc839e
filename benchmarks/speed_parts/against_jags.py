"""The posterior of the `jabba` priors in bayesfish and in JAGS, with JABBA's chain lengths.

It needs `jags` on PATH.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common.data import stock_arguments, stock_path
from common.markdown import print_frame
from common.measuring import BAYESFISH

import bayesfish as bf
from bayesfish.core.diagnostics import chain_diagnostics

FLOOR = 0.05
ROUNDS = 3
"""JAGS and a warm process take turns, and the median of each one's times is used."""

# A soft bound is a pseudo-observation of zero, with precision 1000, of the log distance outside.
MODEL = """
model {
  r ~ dlnorm(log(0.2), pow(0.5, -2))
  K ~ dlnorm(log(8 * max(catch)), pow(0.8326, -2))
  psi ~ dlnorm(log(0.9), pow(0.2462, -2))
  process ~ dgamma(4, 0.01)
  zero_process ~ dnorm(max(0, -log(process) / 2 - log(0.2)), 1000)
  P[1] ~ dlnorm(log(psi), process)
  for (t in 2:length(catch)) {
    P[t] ~ dlnorm(log(max(P[t-1] * (1 + r * (1 - P[t-1])) - catch[t-1] / K, 0.001)), process)
  }
  for (t in 1:length(catch)) {
    zero_depletion[t] ~ dnorm(max(0, log(0.02 / P[t]), log(P[t] / 1.3)), 1000)
  }
  for (j in 1:length(zero_index)) {
    q[j] ~ dunif(0, 1000)
    extra[j] ~ dgamma(0.001, 0.001)
    zero_index[j] ~ dnorm(max(0, -log(extra[j]) / 2), 1000)
  }
  for (i in 1:length(value)) {
    value[i] ~ dlnorm(log(q[series[i]] * K * P[row[i]]), 1 / (known[i] + 1 / extra[series[i]]))
  }
}
"""
SCRIPT = """model in model.bug
data in data.R
compile, nchains(2)
parameters in start1.R, chain(1)
parameters in start2.R, chain(2)
initialize
update 5000
monitor r, thin(5)
monitor K, thin(5)
update 25000
coda *
"""


def r_dump(values: dict) -> str:
    return "".join(
        f'"{name}" <- c({", ".join(map(str, np.ravel(x).tolist()))})\n'
        for name, x in values.items()
    )


def timed(command: list[object], **options) -> tuple[float, float]:
    """Wall seconds and peak resident MB of a process."""
    start = time.perf_counter()
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def jags(stock: bf.Stock, folder: Path) -> tuple[float, float, float]:
    """Seconds, the smaller bulk ESS of r and K, and the median of K."""
    indices, n = stock.indices, len(stock.indices)
    data = {
        "catch": stock.catch,
        "value": np.concatenate([index.values for index in indices]),
        "known": np.concatenate([index.se**2 + FLOOR**2 for index in indices]),
        "row": np.concatenate([index.years - stock.years[0] + 1 for index in indices]),
        "series": np.repeat(np.arange(n) + 1, [len(index) for index in indices]),
        "zero_process": 0,
        "zero_depletion": np.zeros(len(stock.years)),
        "zero_index": np.zeros(n),
    }
    files = {"model.bug": MODEL, "run.cmd": SCRIPT, "data.R": r_dump(data)}
    for chain, K in ((1, 8 * stock.catch.max()), (2, 12 * stock.catch.max())):
        q = [index.values.mean() / (0.6 * K) for index in indices]
        start = {"r": 0.25, "K": K, "q": q, "extra": [25] * n, "P": [0.6] * len(stock.years)}
        generator = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
        files[f"start{chain}.R"] = r_dump(start) + generator
    for name, text in files.items():
        (folder / name).write_text(text)
    seconds, _ = timed(["jags", "run.cmd"], cwd=folder)
    order = (folder / "CODAindex.txt").read_text().split()[::3]
    chains = [np.loadtxt(folder / f"CODAchain{i}.txt")[:, 1].reshape(2, -1) for i in (1, 2)]
    draws = dict(zip(order, np.stack(chains, axis=1), strict=True))
    return seconds, min(chain_diagnostics(x)[1] for x in draws.values()), np.median(draws["K"])


def ess(fit: bf.Fit) -> float:
    return fit.summary().loc[["r", "K"], "ess_bulk"].min()


def compare(name: str, folder: Path) -> dict[str, str]:
    stock = bf.example(name) if name == "albacore" else bf.read_stock(stock_path(name))
    command = [*BAYESFISH, "assess", *stock_arguments(name), "--priors", "jabba"]
    command += ["--min-index-sd", str(FLOOR), "--seed", "1", "--fit-only", "--out", str(folder)]
    environment = os.environ | {"BAYESFISH_CACHE": str(folder / "cache")}
    cold, cold_memory = timed(command, env=environment)
    rounds = [(*jags(stock, folder), *timed(command, env=environment)) for _ in range(ROUNDS)]
    their_seconds, their_ess, their_K, warm, memory = np.median(rounds, axis=0)
    fit = bf.load(folder / "fit.nc")
    fit.model.fit(stock, seed=2, draws=100, escalate=False, progress=False)
    start = time.perf_counter()
    refit = fit.model.fit(stock, seed=3, progress=False)
    refit_seconds, their_rate = time.perf_counter() - start, their_ess / their_seconds
    attempts = len(json.loads((folder / "summary.json").read_text())["attempts"])
    return {
        "JAGS": f"{their_ess:.0f} in {their_seconds:.1f} s",
        "refit": f"{ess(refit):.0f} in {refit_seconds:.1f} s",
        "warm process": f"{ess(fit):.0f} in {warm:.1f} s, attempt {attempts}",
        "cold process": f"{cold:.1f} s",
        "refit, effective draws/s over JAGS": f"{ess(refit) / refit_seconds / their_rate:.0f}",
        "warm process, effective draws/s over JAGS": f"{ess(fit) / warm / their_rate:.0f}",
        "warm process, wall time over JAGS": f"{warm / their_seconds:.2f}",
        "peak MB, warm and cold": f"{memory:.0f} and {cold_memory:.0f}",
        "median K over JAGS's": f"{fit.summary().loc['K', 'median'] / their_K:.2f}",
    }


def run(options: argparse.Namespace) -> None:
    if not shutil.which("jags"):
        sys.exit("This study needs `jags` on PATH.")
    results = {}
    for name in ("albacore", "bigeye", "white-marlin"):
        with tempfile.TemporaryDirectory() as folder:
            results[name] = compare(name, Path(folder))
    print_frame(pd.DataFrame(results))
