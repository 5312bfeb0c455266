"""Half-sample intervals for a replicate's results that have none of their own."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ebwma.effects import Estimate
from ebwma.errors import EbwmaError
from ebwma.findings import Finding, Findings
from ebwma.inference.half_samples import HalfSamples, over_halves, settled
from ebwma.protocols import Estimator, results_of
from ebwma.sample import Array, Draw

Result = Estimate | Findings


def lacks_intervals(result: Result) -> bool:
    """Whether half-samples would add to it."""
    return result.intervals is None if isinstance(result, Estimate) else bool(_bare(result))


def resampled(
    estimator: Estimator,
    draw: Draw,
    outcomes: Sequence[Array],
    results: list[Result],
    seeds: Sequence[np.random.SeedSequence],
) -> tuple[list[Result], list[str]]:
    """The results for `outcomes`, with intervals unless too many half-samples fail, and notes."""
    estimator = settled(estimator, draw.sample)

    def statistic(rows: Array, seed: int) -> Array:
        known, halves = _rows_of(draw.known, rows, draw.sample.n), [y[rows] for y in outcomes]
        again = results_of(estimator, draw.sample.take(rows), halves, seed, known)
        return np.array([_values(*pair) for pair in zip(again, results, strict=True)])

    halves = over_halves(statistic, draw.sample, seeds)
    failed = halves.failures.total()
    return (
        [_widened(r, halves, index) if halves.usable else r for index, r in enumerate(results)],
        [f"{failed} of {len(seeds)} half-samples failed."] * bool(failed),
    )


def _bare(findings: Findings) -> list[str]:
    """The estimands that have an estimate, but no SE and no interval."""
    return [
        name
        for name, found in findings.items()
        if found.estimate is not None and found.se is None and found.lower is None
    ]


def _values(half: Any, whole: Result) -> list[float]:
    if isinstance(whole, Estimate):
        return [half.mu11, half.mu00, half.mu10, 0.0]
    values = [getattr(half.get(name), "estimate", None) for name in _bare(whole)]
    if None in values:
        raise EbwmaError("An estimate is missing.")
    return list(np.array(values))


def _widened(result: Result, halves: HalfSamples, outcome: int) -> Result:
    if isinstance(result, Estimate):
        return replace(result, intervals=halves.effect_intervals(result, outcome))
    findings: dict[str, Any] = dict(result)
    for name, values in zip(_bare(result), halves.means[:, outcome].T, strict=True):
        estimate, p_value = findings[name].estimate, findings[name].p_value
        findings[name] = Finding(estimate, *halves.interval(estimate, values), p_value)
    return findings


def _rows_of(known: Any, rows: Array, n: int) -> Any:
    """`known` for a half: arrays and frames of n rows are cut, wherever it holds them."""
    if getattr(known, "shape", ())[:1] == (n,):
        return getattr(known, "iloc", known)[rows]
    if isinstance(known, Mapping):
        return {name: _rows_of(value, rows, n) for name, value in known.items()}
    if isinstance(known, list | tuple):
        items = [_rows_of(value, rows, n) for value in known]
        return getattr(type(known), "_make", type(known))(items)
    if hasattr(known, "__dict__") and not callable(known):
        vars(known := copy.copy(known)).update(_rows_of(vars(known), rows, n))
    return known
