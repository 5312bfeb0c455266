"""A design's true effects."""

import copy
from contextlib import suppress
from typing import Any

import numpy as np

from ebwma.effects import Effects
from ebwma.errors import ConfigError, unknown
from experiments.code.importing import seeded
from experiments.planning.components import Component


def stated_truths(name: str, design: Any) -> dict[int, Effects]:
    """What `truths()` returns, by outcome model in order."""
    try:
        with seeded("truths"):
            truths = dict(design.truths())
    except Exception as error:
        raise ConfigError(f"{name}.truths() failed: {error!r}. Correct it.") from error
    if not truths or not all(
        type(model) is int and isinstance(truth, Effects) and np.isfinite(truth.as_array()).all()
        for model, truth in truths.items()
    ):
        raise ConfigError(f"{name}.truths() must return {{1: ebwma.Effects(nde, nie), ...}}.")
    return dict(sorted(truths.items()))


def truths_of(design: Component) -> dict[int, Effects]:
    """The design's truths, which must be the same twice."""
    twin = design.instance
    with suppress(Exception):
        twin = copy.copy(twin)  # made first, since the design may cache its answer
    both = [stated_truths(design.name, instance) for instance in (design.instance, twin)]
    first, second = ([truth.as_array() for truth in truths.values()] for truths in both)
    if both[0].keys() != both[1].keys() or not np.allclose(first, second, rtol=1e-9, atol=0):
        raise ConfigError(
            f"{design.name}.truths() is not reproducible: two calls gave different numbers. "
            "Seed its random generator, as in np.random.default_rng(1)."
        )
    return both[0]


def chosen(name: str, truths: dict[int, Effects], outcomes: list[Any]) -> dict[int, Effects]:
    """The truths of the outcome models asked for."""
    for model in outcomes:
        if type(model) is not int or model not in truths:
            raise ConfigError(unknown(f"outcome model of {name}:", model, truths))
    return {model: truths[model] for model in sorted(outcomes)}
