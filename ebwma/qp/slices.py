"""The energy distance in linear time, from a subsample of directions.

A distance is proportional to the mean length of its projection on a random direction, and on a line
the energy distance is twice the integral of the squared gap between two distribution functions.
Subsampling rows instead would add noise far above the distance that good weights leave.
"""

import numpy as np
from scipy.special import beta

from ebwma.qp.compiling import compiled
from ebwma.qp.threads import in_threads
from ebwma.sample import Array

DIRECTIONS = 128
_BINS = 2**16


def sliced_energy(rows: Array, signed: Array) -> float:
    """An estimate of -signed' D signed, for `signed` weights that sum to zero."""
    rows = np.ascontiguousarray(rows - rows.mean(axis=0))
    radius, width = np.sqrt(np.einsum("ij,ij->i", rows, rows).max()), rows.shape[1]
    if not radius:
        return 0.0
    # Directions at right angles share out a gap in the means exactly, and so add little noise.
    rng, count = np.random.default_rng(0), min(width, DIRECTIONS)
    frames = [np.linalg.qr(rng.normal(size=(width, count)))[0] for _ in range(DIRECTIONS // count)]
    directions = list(np.hstack(frames).T.copy())
    on_lines = in_threads(lambda line: _on_a_line(rows, signed, line, radius), directions)
    return float(np.mean(list(on_lines)) * np.pi / beta(width / 2, 0.5))


@compiled("f8(f8[:, ::1], f8[::1], f8[::1], f8)", fastmath=True)
def _on_a_line(rows: Array, signed: Array, direction: Array, radius: float) -> float:
    """Each weight is shared between the two nearest points of a fine grid, to save a sort."""
    grid, step = np.zeros(_BINS + 3), 2 * radius / _BINS
    for i in range(len(rows)):
        along = radius
        for k in range(len(direction)):
            along += rows[i, k] * direction[k]
        place = along / step + 1
        below = int(place)
        grid[below] += (below + 1 - place) * signed[i]
        grid[below + 1] += (place - below) * signed[i]
    gap = total = 0.0
    for value in grid:
        gap += value
        total += gap * gap
    return 2 * step * total
