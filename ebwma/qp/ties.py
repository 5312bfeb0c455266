"""Tied rows make the energy problem singular, so they are solved for as one."""

from dataclasses import dataclass

import numpy as np

from ebwma.qp.distances import pack
from ebwma.sample import Array

# Rows closer than this, in SDs, are tied. They differ by rounding (0.1 + 0.2 against 0.3, or a
# stay in single precision), and the objective is too flat to say how they should share a weight.
_TIE_GRID = 2.0**-20


@dataclass(frozen=True, eq=False)
class Merged:
    """An arm's distinct rows, packed, with the mass that each one stands for."""

    points: Array
    mass: Array
    codes: Array
    shares: Array

    @classmethod
    def of(cls, columns: Array, mass: Array) -> "Merged":
        packed = pack(columns)
        keys = np.rint(packed / _TIE_GRID)
        order = np.lexsort(keys)
        first = np.append(True, np.diff(keys[:, order]).any(axis=0))
        codes = np.empty(len(order), dtype=int)
        codes[order] = first.cumsum() - 1
        totals = np.bincount(codes, mass)
        points = np.ascontiguousarray(packed[:, order[first]])
        return cls(points, totals, codes, mass / totals[codes])

    def __len__(self) -> int:
        return len(self.mass)

    def spread(self, weights: Array) -> Array:
        """Split each distinct row's weight among its rows, in proportion to their mass."""
        return weights[self.codes] * self.shares
