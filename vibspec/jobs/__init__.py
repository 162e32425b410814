"""A job from its file to its result."""

from vibspec.jobs.driver import compose, plan, run
from vibspec.jobs.jobfile import read_job

__all__ = ["compose", "plan", "read_job", "run"]
