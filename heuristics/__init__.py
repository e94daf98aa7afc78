"""The paper's three heuristics, and flowgap's own."""

from .paper import p1, p2, p3

__all__ = ["p1", "p2", "p3"]
