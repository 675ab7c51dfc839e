"""Many stocks in one run, on local processes or a Dask cluster."""

from bayesfish.batch.run import batch

__all__ = ["batch"]
