"""Where the work of a calculation is done: the machines, their memory, and the checkpoint that keeps it."""

from vibspec.executors.base import Executor
from vibspec.executors.resources import Resources
from vibspec.executors.store import Store

__all__ = ["Executor", "Resources", "Store"]
