import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, logit

import ebwma
from estimators import BoostedIPW, XGBoostIPW
from estimators.parts.splits import SortedColumns


def test_sampling_weights_match_rs_gbm(frame, sample):
    r = json.loads((Path(__file__).parents[1] / "reference/boosting.json").read_text())
    columns, weights = sample.mediator_and_covariates, frame["s"].to_numpy()
    grow = BoostedIPW().grower(SortedColumns(columns, weights), sample.treated)
    assert_allclose(np.log(grow(3000)[-1]), r["3000"], atol=1e-8, rtol=0)
    logits, count = BoostedIPW().fit(columns, sample.treated, 1e6 * weights)
    assert count == r["count"]
    assert_allclose(logits, r["stopped"], atol=1e-8, rtol=0)


def searched_in_full(columns, residual, weights, settings):
    """The leaves of one tree, from every split of every leaf."""

    def best(rows):
        left = (columns[rows].T[:, None] <= columns[rows].T[:, :, None]).reshape(-1, len(rows))
        sizes = left.sum(axis=1)
        left = left[np.minimum(sizes, len(rows) - sizes) >= settings.min_leaf]
        if not len(left):
            return 0, rows
        sums, mass = (residual * weights)[rows], weights[rows]
        gains = sum((side @ sums) ** 2 / (side @ mass) for side in (left, ~left))
        side = left[gains.argmax()]
        return gains.max() - sums.sum() ** 2 / mass.sum(), rows, rows[side], rows[~side]

    leaves = [best(np.arange(len(columns)))]
    for _ in range(settings.splits):
        leaves.sort(key=lambda leaf: leaf[0])
        if leaves[-1][0] > 0:
            leaves += map(best, leaves.pop()[2:])
    return [leaf[1] for leaf in leaves]


@pytest.mark.parametrize(("splits", "shrinkage"), [(1, 0.01), (3, 0.002), (3, 0.1), (12, 0.05)])
def test_passing_over_columns_changes_no_tree(splits, shrinkage):
    rng = np.random.default_rng(splits)
    columns, weights = rng.normal(size=(90, 4)), rng.lognormal(size=90)
    columns[:, 1] = columns[:, 1].round()
    treated = rng.random(90) < expit(columns[:, 0] * columns[:, 1])
    settings = BoostedIPW(splits=splits, min_leaf=3, shrinkage=shrinkage)
    grow = settings.grower(SortedColumns(columns, weights), treated)
    logits = np.full(90, logit(np.average(treated, weights=weights)))
    for odds in np.vstack([grow(70), grow(230)]):
        p = expit(logits)
        for rows in searched_in_full(columns, treated - p, weights, settings):
            step = weights[rows] @ (treated - p)[rows] / (weights[rows] @ (p * (1 - p))[rows])
            logits[rows] += shrinkage * step
        assert_allclose(np.log(odds), logits, atol=1e-9)


@pytest.mark.parametrize("kind", [BoostedIPW, XGBoostIPW])
def test_whole_sampling_weights_equal_repeated_rows(kind):
    """Leaves are sized in rows, so here the limit on them never binds."""
    rng = np.random.default_rng(0)
    x, m, counts = (
        rng.integers(4, size=(300, 2)),
        rng.integers(3, size=300),
        rng.integers(1, 4, 300),
    )
    treated = rng.random(300) < expit(x[:, 0] - m + counts - 2.5)
    sample, estimator = ebwma.Sample(treated, m, x), kind(max_trees=60, min_leaf=1, shrinkage=0.05)
    rows = np.arange(300).repeat(counts)
    weighted = estimator.weights(ebwma.Sample(treated, m, x, counts))
    repeated = estimator.weights(sample.take(rows))
    for name, arm in (("w11", treated), ("w00", ~treated), ("w10", treated)):
        summed = np.bincount(rows[arm[rows]], getattr(repeated, name), 300)[arm]
        assert_allclose(getattr(weighted, name), summed, rtol=1e-4)
