import json
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.batch.job import make_job
from bayesfish.batch.store import folder_name
from bayesfish.cli import main
from bayesfish.workers.executor import executor
from bayesfish.workers.processes import Pool

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")

SCALES = {"Cod": 1, "cod": 1000, "../<b>$x$": 2}
MODEL = bf.Model(process=None)
FAST = {"models": MODEL, "seed": 1, "draws": 500, "progress": False}


def long_table(scales=SCALES):
    albacore = bf.example("albacore")
    parts = [
        {
            "stock": name,
            "year": albacore.years,
            "catch": albacore.catch * scale,
            "cpue": albacore.indices[0].values,
        }
        for name, scale in scales.items()
    ]
    parts += [{"stock": "negative", "year": [1990, 1991], "catch": [1, -1], "cpue": 1}]
    return pd.concat(map(pd.DataFrame, parts))


def as_numbers(column):
    try:
        return column.map(float)
    except ValueError:
        return column


def results(summary):
    return summary.set_index("stock").loc[list(SCALES)].drop(columns="seconds")


def written(out):
    return {path.parent.parent.name: path.stat().st_mtime_ns for path in out.rglob("summary.json")}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A run by the command, which is killed after its first stock and then run again."""
    folder = tmp_path_factory.mktemp("batch")
    long_table().to_csv(folder / "stocks.csv", index=False)
    out = folder / "out"
    command = ["batch", str(folder / "stocks.csv"), "--out", str(out), "--process", "none"]
    command += ["--draws", "500", "--save-fits"]
    with subprocess.Popen(
        [sys.executable, "-m", "bayesfish", *command, "--seed", "1", "--workers", "1"],
        stderr=subprocess.PIPE,
    ) as process:
        line = process.stderr.readline()
        process.kill()
    assert line.startswith(b"[1/4] Cod")
    before = written(out)
    status = main([*command, "--workers", "2"])
    summary = pd.read_csv(out / "summary.csv", dtype=str).apply(as_numbers)
    return {"out": out, "before": before, "status": status, "summary": summary, "command": command}


def test_a_killed_run_resumes_without_touching_finished_stocks(first):
    after = written(first["out"])
    assert len(first["before"]) < len(after) == 3
    assert first["before"].items() <= after.items()
    assert json.loads((first["out"] / "batch.json").read_text())["seed"] == 1


def test_one_bad_stock_is_recorded_and_the_rest_go_on(first):
    rows = first["summary"].set_index("stock")
    assert first["status"] == 3
    assert rows["outcome"].tolist() == ["converged"] * 3 + ["failed"]
    assert "the catch for 1991 is negative" in rows.loc["negative", "reason"]
    # Polacheck, Hilborn and Punt (1993) found an MSY of 19.65 with this model.
    assert rows.loc["Cod", "MSY_lower"] < 19.65 < rows.loc["Cod", "MSY_upper"]
    assert rows.loc["cod", "MSY"] / rows.loc["Cod", "MSY"] == pytest.approx(1000, rel=0.02)


def test_saved_fits_and_the_overview_agree_with_the_table(first):
    row = first["summary"].iloc[2]
    fit = bf.load(first["out"] / row["folder"] / "fit.nc")
    assert (fit.stock.name, fit.seed) == (row["stock"], row["seed"])
    assert float(fit.posterior["MSY"].median()) == pytest.approx(row["MSY"])
    page = (first["out"] / "overview.html").read_text(encoding="utf-8")
    assert "../&lt;b&gt;$x$" in page and "<b>$x$" not in page
    assert "Kobe plot" in page and "is negative" in page


def test_only_changed_data_is_refitted(first, tmp_path, monkeypatch):
    asked = []

    def no_fits(pool, jobs):
        asked.append([job.stock.name for job in jobs])
        raise KeyboardInterrupt
        yield

    monkeypatch.setattr(Pool, "outcomes", no_fits)
    out = shutil.copytree(first["out"], tmp_path / "out")
    changes = [{"seed": 2}, {"draws": 501}, {"models": bf.Model(process=None, min_index_sd=0.1)}]
    for scales, change in [(SCALES | {"cod": 999}, {}), *((SCALES, each) for each in changes)]:
        with pytest.raises(KeyboardInterrupt):
            bf.batch(long_table(scales), out, **FAST | change)
    assert asked == [["cod"], *[list(SCALES)] * 3]


def test_a_cluster_that_loses_a_worker_gives_the_same_results(first, tmp_path):
    distributed = pytest.importorskip("distributed")
    on_loopback = {"host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=0,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **on_loopback,
    ) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--local-directory", str(tmp_path)]
        workers = {name: subprocess.Popen([*command, "--name", name]) for name in "ab"}
        try:
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            with ThreadPoolExecutor(1) as thread:
                backwards = long_table(dict(reversed(SCALES.items())))
                run = thread.submit(
                    bf.batch, backwards, tmp_path / "out", scheduler=address, **FAST
                )
                doomed = next(w for w in cluster.scheduler.workers.values() if w.name == "a")
                while not doomed.processing and not run.done():
                    time.sleep(0.05)
                assert not run.done()
                workers["a"].kill()
                summary = run.result()
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()
    numbers = results(first["summary"]).select_dtypes("number").dropna(axis=1)
    assert results(summary)[numbers.columns].astype(float).equals(numbers.astype(float))


class Fatal:
    def __reduce__(self):
        return os._exit, (9,)


def test_a_dying_local_worker_costs_only_its_job():
    job = make_job(bf.example("albacore").replace(indices=()), "m", MODEL, 1, 100, "walnuts", False)
    with executor(1) as execute:
        outcomes = execute(iter([replace(job, model=Fatal()), job]))
        died, refused = (outcome.failure for _, outcome in outcomes)
    assert "worker died" in died and "depletion" in refused
    assert not multiprocessing.active_children()


def test_folder_names_are_safe_and_distinct():
    names = [
        "Cod",
        "cod",
        "cod.",
        "a/b",
        "a\\b",
        "..",
        ".",
        "CON",
        "鱈",
        "鮪",
        "x" * 999,
        "x" * 998,
    ]
    folders = [folder_name(name) for name in names]
    assert len({folder.lower() for folder in folders}) == len(names)
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9-]{1,60}", folder) for folder in folders)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers must be"),
        ({"workers": 2, "scheduler": "unused"}, "only one"),
        ({"models": ["fox", "fox"]}, "2 models are named 'fox'"),
        ({"stock": ["codd"]}, "Did you mean 'cod'"),
        ({"years": "soon"}, "years must be"),
        ({"yeras": "1990:"}, "Did you mean 'years'"),
    ],
)
def test_bad_options_write_nothing(tmp_path, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.batch(long_table(), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
