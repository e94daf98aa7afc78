"""The paper's three heuristics, and flowgap's own."""

from .local import local
from .paper import p1, p2, p3

__all__ = ["local", "p1", "p2", "p3"]
