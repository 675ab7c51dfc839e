"""Running jobs side by side, on local processes or a Dask cluster."""
