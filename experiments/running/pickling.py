"""Pickles for workers. Code that has no file of its own to travel as goes inside them."""

import functools
import io
import sys
from collections.abc import Iterable
from types import FunctionType
from typing import Any

import cloudpickle

from experiments.code.fingerprint import named_in_formulas
from experiments.code.live import GLOBAL_GENERATORS

_CACHED: Any = type(functools.cache(print))


def dumps(value: Any, by_value: Iterable[str]) -> bytes:
    """`value`, with the code that it uses from a script, a notebook or the modules `by_value`."""
    added = (set(by_value) & sys.modules.keys()) - cloudpickle.list_registry_pickle_by_value()
    for name in added:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        _Pickler(file := io.BytesIO()).dump(value)
        return file.getvalue()
    finally:
        for name in added:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        for index, generator in enumerate(GLOBAL_GENERATORS):
            if obj is generator:  # a copy would give every replicate the same numbers
                return _global_generator, (index,)
        if isinstance(obj, _CACHED) and obj.__module__ == "__main__":
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        reduced = super().reducer_override(obj)
        if isinstance(obj, FunctionType) and reduced is not NotImplemented:
            reduced[2][1]["__globals__"].update(named_in_formulas(obj))  # cloudpickle misses these
        return reduced


def _global_generator(index: int) -> Any:
    return GLOBAL_GENERATORS[index]


def _cached(function: FunctionType, settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)
