"""A job from its file to its result."""

from vibspec.jobs.driver import compose, fit, plan, run
from vibspec.jobs.jobfile import read_job

__all__ = ["compose", "fit", "plan", "read_job", "run"]
