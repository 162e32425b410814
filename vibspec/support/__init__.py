"""Small tools that know nothing of molecules: arrays, files, threads, users' code and progress."""

from vibspec.support.arrays import slices
from vibspec.support.loading import absolute, load_object, source_digest
from vibspec.support.panels import WIDEST
from vibspec.support.progress import report
from vibspec.support.validators import with_owner

__all__ = ["WIDEST", "absolute", "load_object", "report", "slices", "source_digest", "with_owner"]
