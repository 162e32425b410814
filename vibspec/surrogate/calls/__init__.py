"""Calling an expensive source: side by side, tested, and never twice for one geometry."""
