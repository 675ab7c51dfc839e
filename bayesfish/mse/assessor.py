"""Sending each year's reassessments to the workers, and only those that are not yet known."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from bayesfish.core.progress import Progress
from bayesfish.data import Stock
from bayesfish.fit.refits import digest
from bayesfish.mse.decisions import Decision, Kept
from bayesfish.mse.reassessment import Job, Reassess
from bayesfish.mse.records import Data
from bayesfish.workers.executor import Executor

_WORTH_A_FULL_FIT = 10
"""Replicates with the same data, as at the first decision, would all share a short run's error."""


class Assessor:
    def __init__(self, execute: Executor, kept: Kept, shown: Progress) -> None:
        self._execute, self._kept, self.shown = execute, kept, shown

    def decide(
        self,
        procedure: Reassess,
        every: Sequence[Data],
        history: Stock,
        memories: Sequence[Any],
        seed: int,
    ) -> list[Decision]:
        jobs: dict[str, Job] = {}
        replicates: dict[str, list[int]] = {}
        for replicate, (data, memory) in enumerate(zip(every, memories, strict=True)):
            job = procedure._job(data, history, memory, seed)
            jobs[name := digest(job.inputs, memory)] = job
            replicates.setdefault(name, []).append(replicate)
        identity, found, pending = procedure._identity(), {}, {}
        for name, job in jobs.items():
            job = replace(job, full=job.full or len(replicates[name]) >= _WORTH_A_FULL_FIT)
            key = digest(identity, name, job.full)
            if identity and (known := self._kept.get(key)):
                found[name] = known
                self.shown.advance(len(replicates[name]))
            else:
                pending[id(job)] = job, name, key
        with closing(self._execute(job for job, *_ in pending.values())) as outcomes:
            for job, decision in outcomes:
                _, name, key = pending[id(job)]
                found[name] = decision
                if identity:
                    self._kept.add(key, decision)
                self.shown.advance(len(replicates[name]))
        by_replicate = {one: found[name] for name, some in replicates.items() for one in some}
        return [by_replicate[replicate] for replicate in range(len(every))]
