"""Parameters count by value, labels are short, and neither moves a design's data."""

import dataclasses
import hashlib
import sys
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from sklearn.linear_model import LinearRegression

import dgps
import ebwma
from experiments import Study


def draw(self, rng, n, prevalence):
    return dgps.Kang().draw(rng, n, prevalence)


def truths(self):
    return {1: ebwma.Effects(1, 1)}


class Base:
    __slots__ = ()
    draw, truths = draw, truths


class Tuple(NamedTuple):
    given: object = 0
    draw = draw
    truths = truths


class Slots(Base):
    __slots__ = ("__given",)

    def __init__(self, given):
        self.__given = given


@attrs.define
class Attrs(Base):
    given: object = 0


@dataclasses.dataclass
class Hidden(Base):
    given: dataclasses.InitVar[object] = 0

    def __post_init__(self, given):
        self._kept = given


@dataclasses.dataclass
class Holder(Base):
    given: object = 0


def series(design):
    return [p.series for p in Study(dgp=design, estimator="glm", n=50, prevalence=0.5).plan()]


def entropy(design):
    label = f"{design} n=50 prevalence=0.5 seed=1"
    return int.from_bytes(hashlib.sha256(label.encode()).digest())


@pytest.mark.parametrize("kind", [Tuple, Slots, Attrs, Hidden])
def test_any_class_holds_parameters_and_keeps_its_stream(kind):
    one, other = series([kind(1), kind(2), kind(1.0)])
    assert one.variant != other.variant
    assert one.entropy == other.entropy == entropy(kind.__name__)


VALUES = {
    "array": lambda k: np.r_[np.zeros(500), k],
    "large array": lambda k: np.r_[np.zeros(20_000), k],
    "frame": lambda k: pd.DataFrame({"a": [0] * 500 + [k], "b": "text"}),
    "distribution": scipy.stats.t,
    "fitted model": lambda k: LinearRegression().fit([[0], [1]], [0, k]),
    "closure": lambda k: lambda x: k * x,
    "argument order": lambda k: (lambda a, m: a - m) if k == 1 else (lambda m, a: a - m),
}


@pytest.mark.parametrize("make", VALUES.values(), ids=VALUES)
def test_any_value_counts_by_value_under_a_short_label(make):
    one, other = series([Holder(make(1)), Holder(make(2))])
    np.random.random()  # noqa: NPY002  (another process has another global state)
    assert series([Holder(make(1))]) == [one]
    assert one.variant != other.variant and len(one.variant) < 100 and len(one.cell) < 130


def test_a_shortened_label_leaves_the_stream_as_it_was():
    (found,) = series([Holder(np.arange(500.0))])
    assert found.entropy == entropy(f"Holder,given={list(range(500))}")


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="0.1.0 spelt these under Python 3.11")
@pytest.mark.parametrize(
    ("value", "spelt"),
    [
        (dgps.Kang(mediator_sd=2), "Kang#03afe42f"),
        (ebwma.Effects(1, 2), "Effects#420885c9"),
        (range(3), "range#34a27054"),
        (eval("lambda x: x * 2", {"__name__": "__main__"}), "<lambda>#4c4f07ae"),
    ],
)
def test_objects_name_a_stream_as_release_0_1_0_did(value, spelt):
    assert series([Holder(value)])[0].entropy == entropy(f"Holder,given={spelt}")


def test_two_objects_cannot_share_a_label():
    def made(k):
        class Local(Base):
            def truths(self):
                return {1: ebwma.Effects(k, 1)}

        return Local()

    with pytest.raises(ebwma.ConfigError, match="label of its own"):
        series([made(1), made(2)])
