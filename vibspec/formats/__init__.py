"""Writing a result to a file, and opening it again."""

from vibspec.formats.base import Format
from vibspec.formats.suffixes import read, write

__all__ = ["Format", "read", "write"]
