"""A design's true effects: as it states them, or by Monte Carlo from its potential outcomes."""

import copy
import itertools
import math
import warnings
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from ebwma.effects import EFFECTS, Effects
from ebwma.errors import ConfigError, DataError, EbwmaError, require_integer, unknown
from ebwma.findings import as_number
from ebwma.sample import Array, Draw
from experiments.code.importing import seeded
from experiments.running.replicate import drawn
from experiments.running.rows import Truth, failure, require_estimands

Truths = dict[int, Truth]
_FEWEST_DRAWS, _MOST_DRAWS, _MOST_ROWS = 100, 10_000, 20_000_000
_CONSTANT_AFTER = 200_000  # rows in which no effect varied
_SHAPES = '{1: ebwma.Effects(nde, nie), ...}, or as {"linear": {"NIE": 0.2, "CDE": 1}, ...}'


def truths_of(name: str, design: Any, n: int, prevalence: float | None) -> Truths:
    """The design's truths in one cell. Stated ones must be the same twice."""
    if not hasattr(design, "truths"):
        usual = int(np.clip(_MOST_ROWS // n, _FEWEST_DRAWS, _MOST_DRAWS))
        require_integer(f"{name}.truth_draws", draws := getattr(design, "truth_draws", usual), 20)
        with suppress(Exception):  # so that the study starts from the state that it was given
            design = copy.deepcopy(design)
        try:
            return simulated_truths(design, n, prevalence, draws)
        except Exception as error:
            cause = failure(error)["message"]
            raise ConfigError(f"{name} has no truths(), and Monte Carlo failed. {cause}") from error
    twin = design
    with suppress(Exception):
        twin = copy.copy(twin)  # made first, since the design may cache its answer
    both = [stated_truths(name, instance) for instance in (design, twin)]
    first, second = ([v for truth in t.values() for v in truth.values.values()] for t in both)
    if len(first) != len(second) or not np.allclose(first, second, rtol=1e-9, atol=0):
        raise ConfigError(
            f"{name}.truths() is not reproducible: two calls gave different numbers. "
            "Seed its random generator, as in np.random.default_rng(1)."
        )
    return both[0]


def stated_truths(name: str, design: Any) -> Truths:
    """What `truths()` returns, by outcome model in order."""
    try:
        with seeded("truths"):
            stated = design.truths()
    except Exception as error:
        raise ConfigError(f"{name}.truths() failed: {error!r}. Correct it.") from error
    try:
        return _numbered({model: (_values(truth), {}) for model, truth in dict(stated).items()})
    except (EbwmaError, TypeError, ValueError) as error:
        cause = f" {error}" * isinstance(error, EbwmaError)
        raise ConfigError(f"{name}.truths() must return {_SHAPES}.{cause}") from error


def simulated_truths(design: Any, n: int, prevalence: float | None, draws: int) -> Truths:
    """The mean effects over data sets like the study's own, on which a truth may depend.

    The SE comes from the spread between data sets, and so holds for clustered rows too.
    """
    rng, sums, varied, failures = np.random.default_rng(20_190_116), defaultdict(list), False, 0
    with seeded("truths"), warnings.catch_warnings(action="ignore"):
        for done in range(1, draws + 1):
            try:
                draw = drawn(design, rng, n, prevalence)
            except DataError:  # as when every row is treated, which a study cannot use either
                if (failures := failures + 1) > 10 + done / 2:
                    raise
                continue
            for model, totals in _totals(draw).items():
                sums[model].append(totals)
                first = sums[model][0]
                varied = varied or not _is_rounding(totals / totals[3] - first / first[3], draw)
            if not varied and done >= _FEWEST_DRAWS and done * n >= _CONSTANT_AFTER:
                break
    return _numbered({model: _ratios(np.array(totals)) for model, totals in sums.items()})


def chosen(name: str, truths: Truths, outcomes: list[Any]) -> Truths:
    """The truths of the outcome models asked for, by number or by name."""
    numbers = {truth.name or model: model for model, truth in truths.items()}
    for model in outcomes:
        if type(model) not in (int, str) or (model not in truths and model not in numbers):
            raise ConfigError(unknown(f"outcome model of {name}:", model, numbers))
    return {model: truths[model] for model in sorted(numbers.get(m, m) for m in outcomes)}


def _values(truth: Effects | Mapping[str, Any]) -> dict[str, float]:
    if isinstance(truth, Effects):
        truth = dict(zip(EFFECTS, truth.as_array(), strict=True))
    values = {key: as_number(f"The {key}", value) for key, value in dict(truth).items()}
    if not values or not all(k and type(k) is str and math.isfinite(v) for k, v in values.items()):
        raise EbwmaError("Each truth needs a name and a finite value.")
    require_estimands(list(values))
    te, nde, nie = (values.get(effect, math.nan) for effect in EFFECTS)
    implied = zip(EFFECTS, (nde + nie, te - nie, te - nde), strict=True)
    return {effect: value for effect, value in implied if not math.isnan(value)} | values


def _numbered(models: Mapping[Any, tuple[dict[str, float], dict[str, float]]]) -> Truths:
    """A named model takes the first number that is free, in the design's own order."""
    if not models or not all(
        (isinstance(m, str) and m) or (isinstance(m, Integral) and m is not True) for m in models
    ):
        raise EbwmaError("Each outcome model needs a number or a name.")
    free, truths = (number for number in itertools.count(1) if number not in models), {}
    for model, known in models.items():
        is_named = isinstance(model, str)
        truths[next(free) if is_named else int(model)] = Truth(model if is_named else None, *known)
    return dict(sorted(truths.items()))


def _totals(draw: Draw) -> dict[Any, Array]:
    """By outcome model, the weighted sums of each row's TE, NDE and NIE, and of the weights."""
    if not draw.potential:
        raise EbwmaError("It needs potential outcomes: return Draw.from_potential(...).")
    weights = draw.sample.sampling_weights
    weights, totals = np.ones(draw.sample.n) if weights is None else weights, {}
    for model, outcomes in draw.potential.items():
        y11, y00, y10 = (np.asarray(y, dtype=float) for y in outcomes)
        effects = [(weights * each).sum() for each in (y11 - y00, y10 - y00, y11 - y10)]
        totals[model] = np.array([*effects, weights.sum()])
    return totals


def _is_rounding(gaps: Array, draw: Draw) -> bool:
    return bool(np.abs(gaps).max() <= 1e-13 * max(np.abs(y).max() for y in draw.outcomes.values()))


def _ratios(totals: Array) -> tuple[dict[str, float], dict[str, float]]:
    if not np.isfinite(totals).all():
        raise EbwmaError("Its potential outcomes hold NaN or infinite values.")
    effects, weights = totals[:, :3], totals[:, 3:]
    values = effects.sum(axis=0) / weights.sum()
    errors = (effects - values * weights).std(axis=0, ddof=1) / weights.mean() / len(totals) ** 0.5
    # Rounding must not pass for a small effect that is known exactly.
    errors = np.maximum(errors, 1e-12 * max(np.abs(values).max(), 1e-3))
    return dict(zip(EFFECTS, values.tolist(), strict=True)), dict(
        zip(EFFECTS, errors.tolist(), strict=True)
    )
