"""The kernels, either compiled by Numba or run as the plain Python that they are written in."""

import functools
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from . import annealing, labels, paths
from .block import JOB, MODE, Array, Record


class Kernels(NamedTuple):
    """The kernels, and how much work one call may do before the clock and Ctrl-C get their turn."""

    branch: Callable[..., tuple[int, int]]
    merge: Callable[..., tuple[int, int]]
    sweep: Callable[..., None]
    count_runs: Callable[..., None]
    anneal: Callable[..., tuple[int, int]]
    slice: int


INTERPRETED = Kernels(labels.branch, labels.merge, paths.sweep, paths.count_runs, annealing.anneal, 1_000)


def warm_up() -> None:
    """Compile the kernels of `dp` and `local`, or load them from disk. Both call this when they need it."""
    compiled()


def is_warm() -> bool:
    """Whether this process has the compiled kernels already."""
    return compiled.cache_info().currsize > 0


@functools.cache
def compiled() -> Kernels:
    """The compiled kernels. Numba keeps them beside the source, or else in the user's cache folder."""
    import numba
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                print(
                    "flowgap: compiling the solver, which happens only once...", file=sys.stderr, flush=True
                )
            self.announced = True

        def on_end(self, _: object) -> None:
            pass

    def build(kernel: Callable[..., Any], *examples: object) -> Any:
        signature = tuple(map(numba.typeof, examples))
        options = {"nogil": True, "error_model": "numpy"}
        try:
            return numba.njit(signature, cache=True, **options)(kernel)
        except (RuntimeError, OSError):  # no folder can hold the cache
            return numba.njit(signature, **options)(kernel)

    def rows(record: Record) -> Array:
        return np.empty(1, record.dtype())

    ints, shorts, floats = np.empty(1, np.int64), np.empty(1, np.int32), np.empty(1)
    matrix = np.empty((1, 1), np.int32)
    jobs, modes, moves, arcs = map(rows, (JOB, MODE, labels.MOVE, paths.ARC))
    guide = labels.Guide(jobs, modes, 0, ints, ints, matrix, floats, floats, 0)
    layer = labels.Layer(rows(labels.STATE), np.empty((1, 1), np.uint8), rows(labels.LABEL))
    with event.install_listener("numba:compile", Announcer()):
        return Kernels(
            build(labels.branch, guide, layer, ints, moves, 0, 0, 0.0, 0),
            build(labels.merge, guide, layer, moves, layer, layer.labels, 0, 0, 0.0, 0),
            build(paths.sweep, arcs, ints, floats, floats, rows(paths.OPTION), shorts, floats, matrix, 0, 0),
            build(paths.count_runs, arcs, matrix, floats),
            build(annealing.anneal, jobs, modes, 0, ints, ints, 0, rows(annealing.SLOT), ints, 0.0, 0, 0),
            slice=5_000_000,
        )
