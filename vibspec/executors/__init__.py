"""Where the work of a calculation is done."""

from vibspec.executors.base import Executor

__all__ = ["Executor"]
