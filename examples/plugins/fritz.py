"""The design and two tests of Fritz and MacKinnon (2007), Psychological Science 18, 233-239."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

import ebwma


@dataclass(frozen=True)
class TwoPaths:
    """Both paths have the same size, with the treatment coded -1 and 1 and unit noise."""

    size: float = 0.39

    def draw(self, rng: np.random.Generator, n: int) -> ebwma.Draw:
        treated, (e, f) = rng.permutation(n) < n / 2, rng.standard_normal((2, n))
        return ebwma.Draw.from_potential(
            treated,
            np.empty((n, 0)),
            mediator=lambda a: self.size * (2 * a - 1) + e,
            outcomes=lambda a, m: {"linear": self.size * m + f},
        )

    def truths(self) -> dict[str, dict[str, float]]:
        return {"linear": {"NIE": 2 * self.size**2, "NDE": 0}}


def last_slope(response: np.ndarray, *columns: np.ndarray) -> tuple[float, float, float]:
    """The last column's least-squares slope, with its SE and p-value."""
    design = np.column_stack([np.ones(len(response)), *columns])
    slopes, squares, rank, _ = np.linalg.lstsq(design, response)
    freedom = len(response) - rank
    se = np.sqrt(squares[0] / freedom * np.linalg.inv(design.T @ design)[-1, -1])
    return slopes[-1], se, 2 * stats.t.sf(abs(slopes[-1] / se), freedom)


class Sobel:
    """The product of the two paths, over its delta-method SE."""

    def estimate(self, sample: ebwma.Sample, outcome: np.ndarray) -> dict[str, ebwma.Finding]:
        a, a_se, _ = last_slope(sample.mediator[:, 0], sample.covariates, sample.treated)
        b, b_se, _ = last_slope(outcome, sample.covariates, sample.treated, sample.mediator)
        ebwma.record(a_path=a)
        se = np.hypot(a * b_se, b * a_se)
        return {"NIE": ebwma.Finding(a * b, se, p_value=2 * stats.norm.sf(abs(a * b) / se))}


class Joint:
    """Both paths must be significant. It gives no estimate."""

    def estimate(self, sample: ebwma.Sample, outcome: np.ndarray) -> dict[str, ebwma.Finding]:
        *_, first = last_slope(sample.mediator[:, 0], sample.covariates, sample.treated)
        *_, second = last_slope(outcome, sample.covariates, sample.treated, sample.mediator)
        return {"NIE": ebwma.Finding(p_value=max(first, second))}
