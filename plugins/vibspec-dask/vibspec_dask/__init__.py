"""Running vibspec on a Dask cluster."""

from vibspec_dask.executor import DaskExecutor

__all__ = ["DaskExecutor"]
