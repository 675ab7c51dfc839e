"""Many stocks in one run, on local processes or a Dask cluster."""

from bayesfish.batch.run import batch

__all__ = ["batch"]

# `bayesfish.batch` is the function, so `import bayesfish.batch.run as run` looks for the
# package's modules among its attributes.
batch.__dict__ = globals()
