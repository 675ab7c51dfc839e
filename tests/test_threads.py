"""Jobs within jobs take turns on the same cores."""

import threading
from functools import partial

import pytest

import bayesfish as bf
from bayesfish.core import progress
from bayesfish.workers.executor import in_parallel


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setenv("BAYESFISH_CORES", "2")


def test_the_jobs_of_a_job_use_every_core_and_no_more():
    running, counts, in_pairs = set(), [], threading.Barrier(2, timeout=60)

    def peel(number):
        running.add(number)
        in_pairs.wait()  # It is passed only if two run at once.
        counts.append(len(running))
        running.remove(number)
        return number

    def peels(numbers):
        return in_parallel("", [partial(peel, number) for number in numbers])

    found = in_parallel("", [partial(peels, range(4)), lambda: "quick", partial(peels, (4, 5))])
    assert found == [[0, 1, 2, 3], "quick", [4, 5]]
    assert max(counts) == 2


def test_jobs_within_jobs_start_no_more_threads_than_there_are_cores():
    def threads_used(depth):
        if depth == 0:
            return {threading.current_thread()}
        return set().union(*in_parallel("", [partial(threads_used, depth - 1) for _ in range(4)]))

    used = threads_used(3)
    assert 1 <= len(used) <= 2
    for thread in used:
        thread.join(60)
        assert not thread.is_alive()


def test_an_error_that_a_job_catches_stops_only_its_own_jobs():
    caught = threading.Event()

    def refused():
        raise bf.InputError("too few years")

    def check():
        with pytest.raises(bf.InputError):
            in_parallel("", [refused, lambda: None])
        caught.set()

    def other():
        caught.wait(60)
        return in_parallel("", [lambda: 1, lambda: 2])

    assert in_parallel("", [check, other]) == [None, [1, 2]]


@pytest.mark.parametrize("workers", [1, None])
def test_the_jobs_of_a_job_count_towards_the_progress(monkeypatch, capsys, workers):
    monkeypatch.setattr(progress, "_PATIENCE", -1)
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    peels = partial(in_parallel, "Peels", [partial(int, number) for number in range(4)], workers)
    in_parallel("Checks", [peels], workers)
    shown = capsys.readouterr().err
    assert "Checks: 80%" in shown and "Checks: 100%" in shown and "Peels" not in shown
