"""Job files, results, checkpoints and exports."""

from vibspec.io.formats import read, write
from vibspec.io.jobfile import read_job

__all__ = ["read", "read_job", "write"]
