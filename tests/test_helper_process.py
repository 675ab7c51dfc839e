"""A helper process shares a report's figures, and changes nothing but the time."""

import io
import multiprocessing
import os
import pickle
import time
from dataclasses import dataclass, field
from pathlib import Path

import pytest

import bayesfish as bf
from bayesfish.workers.executor import with_a_helper


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setenv("BAYESFISH_CORES", "2")


@dataclass
class Job:
    """It gives the process that ran it. Ours waits until the helper has begun."""

    signal: Path
    in_helper: str = "work"
    parent: int = field(default_factory=os.getpid)
    version: str = bf.__version__

    def run(self):
        if os.getpid() != self.parent:
            self.signal.touch()
            if self.in_helper == "die":
                os._exit(1)
            if self.in_helper == "raise":
                raise RuntimeError
        deadline = time.monotonic() + 120
        while not self.signal.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        return [os.getpid()]

    def failed(self, reason):
        return []


def test_both_processes_work_and_the_helper_ends(tmp_path):
    before = set(multiprocessing.active_children())
    found = dict(with_a_helper([Job(tmp_path / "begun") for _ in range(50)]))
    assert sorted(found) == list(range(50))
    assert found[0] != found[49] == [os.getpid()]
    assert set(multiprocessing.active_children()) == before


@pytest.mark.parametrize("fault", ["raise", "die"])
def test_a_job_that_fails_in_the_helper_is_done_here(tmp_path, fault):
    jobs = [Job(tmp_path / "begun", fault) for _ in range(2)]
    assert dict(with_a_helper(jobs)) == {0: [os.getpid()], 1: [os.getpid()]}


def test_a_worker_of_the_users_own_pool_does_every_job_itself(tmp_path, monkeypatch):
    # Such a worker is a daemon, which Python forbids to start a process.
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)

    def slowly():
        for _ in range(3):
            yield Job(tmp_path)
            time.sleep(0.1)

    assert list(dict(with_a_helper(slowly())).values()) == [[os.getpid()]] * 3


def test_the_figures_are_the_same_and_need_only_matplotlib(fitted, monkeypatch):
    from bayesfish.report import figures, images

    fit = fitted("albacore")
    gallery = figures.of_the_checks(bf.checks.run_all(fit, peels=0)) | figures.of_the_stock(fit)
    shared = images.images_of(gallery, png=True)
    monkeypatch.setenv("BAYESFISH_CORES", "1")
    assert images.images_of(gallery, png=True) == shared

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            is_heavy = module.startswith(("bayesfish", "pandas", "xarray", "scipy"))
            assert not is_heavy or module == "bayesfish.core.images"
            return super().find_class(module, name)

    with images.drawing():
        for of_kind in (gallery | figures.of_the_model(fit)).values():
            for one in of_kind:
                Reader(io.BytesIO(pickle.dumps(one.draw()))).load()
