"""What a worker does with a job."""

import threading
import warnings
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from bayesfish.core.version import __version__
from bayesfish.errors import InputError
from bayesfish.workers.cores import one_core

# A Dask worker may have several threads, and warning filters and HDF5 are shared among them.
_ONE_AT_A_TIME = threading.Lock()


class Task(Protocol):
    """A job that carries all it needs, so that no disk is shared."""

    @property
    def version(self) -> str:
        """Of the bayesfish that made it."""

    def run(self) -> Any:
        """Its outcome."""

    def failed(self, reason: str) -> Any:
        """The outcome that stands for a failure."""


def carried_out(job: Task) -> Any:
    """Run a job on one core. Whatever goes wrong with it is its outcome."""
    if job.version != __version__:
        return job.failed(f"the worker has bayesfish {__version__}, not {job.version}.")
    with _ONE_AT_A_TIME, one_core(), threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return job.run()
        except InputError as error:
            return job.failed(str(error))
        except Exception as error:
            return job.failed(f"unexpected {type(error).__name__}: {error}")
