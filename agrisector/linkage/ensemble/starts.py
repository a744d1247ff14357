"""Where a draw starts: at the equilibria of the finished draws that are nearest to it.

Which draws happen to be finished depends on the scheduler and on interruptions, and a start leaves
its trace within the tolerance. So draws run in waves that the design alone fixes, and a draw looks
only at earlier waves. Its figures are then the same however the sweep was run.
"""

from collections.abc import Mapping

import numpy as np

from agrisector.linkage.ensemble.design import Design
from agrisector.linkage.ensemble.draws import Draw, start_left_by
from agrisector.linkage.solve import Start
from agrisector.numerics.arrays import Matrix, Vector, ratio

FIRST_WAVE = 8  # draws, which start from the base year as a single run does
_GROWTH = 3  # of the number of finished draws with each wave
_MOST_WAVES = 6  # The last takes all the rest; by then every draw has close neighbours.


def waves(design: Design) -> list[list[int]]:
    """Return the numbers of the draws, in groups that each spread over the whole design."""
    count = len(design.values)
    order = np.arange(count)  # Every first part of a Sobol sequence is spread evenly.
    if design.kind == "grid" and count > FIRST_WAVE:
        order = np.array([0, count - 1, *np.random.default_rng(0).permutation(order[1:-1])])
    ends = FIRST_WAVE * _GROWTH ** np.arange(_MOST_WAVES - 1)
    return [sorted(wave.tolist()) for wave in np.split(order, ends[ends < count])]


class Neighbours:
    """The draws of earlier waves. Distances are in shares of each parameter's range."""

    def __init__(self, design: Design, finished: Mapping[int, Draw]) -> None:
        starts = {number: start_left_by(finished[number]) for number in sorted(finished)}
        known = {number: start for number, start in starts.items() if start}
        self._starts = list(known.values())
        self._points = ratio(design.values, np.ptp(design.values, axis=0))
        self._known = self._points[list(known)]

    def start_of(self, number: int) -> Start | None:
        """Return the nearest draw's binding limits, and the rest fitted to the nearest few."""
        if not self._starts:
            return None
        steps = self._known - self._points[number]
        order = np.argsort(np.linalg.norm(steps, axis=1), kind="stable")[: 2 * steps.shape[1] + 2]
        near = [self._starts[n] for n in order]
        prices = _fitted(steps[order], [start.prices for start in near])
        unknowns = _fitted(steps[order], [start.unknowns for start in near])
        return Start(prices, near[0].held, unknowns)


def _fitted(steps: Matrix, solutions: list[Vector]) -> Vector:
    """Return the solution at step zero on a plane through that of the first, nearest, draw.

    It stays within what the neighbours had, and so within any bound.
    """
    alike = [n for n, each in enumerate(solutions) if each.shape == solutions[0].shape]
    steps = steps[alike]
    known = np.array([solutions[n] for n in alike])
    slopes = np.linalg.lstsq(steps[1:] - steps[0], known[1:] - known[0], rcond=1e-3)[0]
    return np.clip(known[0] - steps[0] @ slopes, known.min(axis=0), known.max(axis=0))
