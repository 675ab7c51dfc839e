"""A batch among locked files, Windows' limits and the user's own threads. Nothing is fitted."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import bayesfish as bf
from bayesfish.batch import run
from bayesfish.batch.job import Outcome
from bayesfish.workers import processes
from bayesfish.workers.processes import Pool

# With neither an index nor a prior on depletion, it is refused before any sampling.
UNFITTABLE = bf.example("albacore").replace(indices=())


def lock(monkeypatch, locked):
    move = os.replace

    def refuse(source, target):
        if locked in (Path(source), Path(target)):
            raise PermissionError(13, "The file is in use")
        move(source, target)

    monkeypatch.setattr(os, "replace", refuse)


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def finish_with(monkeypatch):
    """Every job at once gives files with this content."""
    row = run.table.row
    monkeypatch.setattr(run.table, "row", lambda *a: row(*a[:3], replace(a[3], summary=None)))

    def patch(content):
        outcome = Outcome({}, {"summary.csv": content, "summary.json": content})
        monkeypatch.setattr(Pool, "outcomes", lambda pool, jobs: ((job, outcome) for job in jobs))

    return patch


def batch(out, **options):
    with pytest.warns(bf.AssessmentWarning) as caught:
        return bf.batch([UNFITTABLE], out, models="fox", progress=False, **options), caught


def test_an_open_summary_stops_a_batch_before_it_changes_anything(
    tmp_path, monkeypatch, finish_with
):
    finish_with(b"old")
    batch(tmp_path, seed=1)
    before = files(tmp_path)
    finish_with(b"new")
    lock(monkeypatch, tmp_path / "summary.csv")
    with pytest.raises(OSError, match=r"summary\.csv: cannot be replaced.*close it"):
        bf.batch([UNFITTABLE], tmp_path, models="fox", seed=2)
    assert files(tmp_path) == before


def test_one_stocks_open_file_moves_only_its_results(tmp_path, monkeypatch, finish_with):
    finish_with(b"old")
    folder = tmp_path / batch(tmp_path)[0]["folder"][0]
    before = files(folder)
    finish_with(b"new")
    lock(monkeypatch, folder / "summary.csv")
    summary, caught = batch(tmp_path)
    assert "fox-new" in str(caught[0].message) and files(folder) == before
    assert (tmp_path / summary["folder"][0] / "summary.csv").read_bytes() == b"new"


def limit_paths(monkeypatch, most):
    """As on Windows, which says that a longer path was not found."""

    def limited(function):
        def call(*arguments):
            if any(isinstance(x, Path) and len(str(x)) > most for x in arguments):
                raise FileNotFoundError(2, "The system cannot find the path specified")
            return function(*arguments)

        return call

    monkeypatch.setattr(os, "replace", limited(os.replace))
    monkeypatch.setattr(Path, "write_bytes", limited(Path.write_bytes))


def test_a_batch_needs_no_longer_paths_than_those_of_its_results(
    tmp_path, monkeypatch, finish_with
):
    finish_with(b"old")
    folder = tmp_path / batch(tmp_path)[0]["folder"][0]
    limit_paths(monkeypatch, max(len(str(path)) for path in files(tmp_path)))
    (abandoned := tmp_path / "stocks" / ".bayesfish-0123456789ab").mkdir()
    finish_with(b"new")
    batch(tmp_path)
    assert (folder / "summary.csv").read_bytes() == b"new"
    assert list(abandoned.parent.iterdir()) == [folder.parent]


def test_a_path_that_is_too_long_is_said_to_be(tmp_path, monkeypatch, finish_with):
    finish_with(b"new")
    limit_paths(monkeypatch, 259)
    out = tmp_path / ("x" * (230 - len(str(tmp_path))))
    with pytest.raises(OSError, match=r"a path of 2\d\d characters may be too long"):
        bf.batch([UNFITTABLE], out, models="fox")


@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 100)])
def test_windows_gets_at_most_61_workers(monkeypatch, platform, expected):
    class Worker:
        pipe = None

        def give(self, job, tries):
            pass

    def wait(pipes):
        raise LookupError(len(pipes))

    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(processes, "_Worker", Worker)
    monkeypatch.setattr(processes, "wait", wait)
    with pytest.raises(LookupError, match=f"^{expected}$"):
        next(Pool(100).outcomes(iter(range(1, 200))))


@pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")
@pytest.mark.parametrize("cores", [None, "7"])
def test_a_threaded_cluster_leaves_the_environment_as_it_was(tmp_path, monkeypatch, cores):
    distributed = pytest.importorskip("distributed")
    monkeypatch.delenv("BAYESFISH_CORES", raising=False)
    if cores:
        monkeypatch.setenv("BAYESFISH_CORES", cores)
    stocks = [UNFITTABLE.replace(name=name) for name in "abcd"]
    with distributed.Client(
        processes=False,
        n_workers=1,
        threads_per_worker=2,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        host="127.0.0.1",
        protocol="tcp://",
        set_as_default=False,
    ) as client:
        summary = bf.batch(stocks, tmp_path, scheduler=client, progress=False)
    assert summary["reason"].str.contains("depletion").all()
    assert os.environ.get("BAYESFISH_CORES") == cores
    assert ("ignore", None, Warning, None, 0) not in warnings.filters
