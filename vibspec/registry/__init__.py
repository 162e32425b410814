"""From a name, a class or a job's section to a part, whichever package supplies it."""

from vibspec.registry.discovery import KINDS, Entry, base_class, entries, load, refresh, register
from vibspec.registry.parts import Section, build, describe

__all__ = ["KINDS", "Entry", "Section", "base_class", "build", "describe", "entries", "load", "refresh", "register"]
