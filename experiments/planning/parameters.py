"""An object's parameters: found, stored as JSON, and spelt for labels."""

import dataclasses
import inspect
import json
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np

from experiments.code.fingerprint import Fingerprint
from experiments.code.live import stream_digest
from experiments.code.sources import digest

OBJECT = "_object_"  # marks a stored parameter that only a name stands for
_LARGEST_ARRAY = 10_000
_LONGEST_TEXT = 80


def parameters_of(target: Any) -> dict[str, Any]:
    """A class's parameters and their defaults (`inspect.Parameter.empty` where there is none)."""
    defaults = {
        name: parameter.default
        for name, parameter in inspect.signature(target).parameters.items()
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    }
    for field in dataclasses.fields(target) if dataclasses.is_dataclass(target) else ():
        if field.init and callable(field.default_factory):
            defaults[field.name] = field.default_factory()
    return defaults


def state_of(instance: Any, defaults: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values that name an object's random stream, and all the values that it holds."""
    cls, state = type(instance), object.__getstate__(instance)
    holders: Any = state if isinstance(state, tuple) else [state]  # its __dict__, and its slots
    held = {
        key: value
        for holder in [*holders, isinstance(instance, tuple) and dict(zip(defaults, instance))]  # noqa: B905
        for key, value in (holder or {}).items()
        if not key.startswith("__") and not isinstance(getattr(cls, key, None), cached_property)
    }
    if not dataclasses.is_dataclass(cls):
        return dict(getattr(instance, "__dict__", {})), held
    given = {key: getattr(instance, key) for key in defaults if hasattr(instance, key)}
    # A private attribute is a cache, unless an InitVar may have gone into it.
    hides = defaults.keys() - {field.name for field in dataclasses.fields(cls)}
    more = {k: v for k, v in held.items() if k not in given and (hides or not k.startswith("_"))}
    with suppress(Exception):  # what follows from the parameters is no parameter
        twin = cls(**given) if more else None
        more = {k: v for k, v in more.items() if plain(v) != plain(getattr(twin, k, None))}
    return given, given | more


def plain(value: Any, for_stream: bool = False) -> Any:
    """A parameter as JSON, in one spelling: 5.0 is 5, and a tuple is a list.

    The spelling `for_stream` seeds the data, and so can never change.
    """
    if isinstance(value, np.ndarray | np.generic) and (for_stream or value.size <= _LARGEST_ARRAY):
        value = value.tolist()
    if isinstance(value, Enum | PurePath) and not for_stream:
        return {OBJECT: str(value)}
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, list | tuple) and (for_stream or not hasattr(value, "_fields")):
        return [plain(item, for_stream) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item, for_stream) for key, item in value.items()}
    code = stream_digest(value) if for_stream else Fingerprint(value).digest
    return {OBJECT: f"{getattr(value, '__name__', type(value).__name__)!s}#{code[:8]}"}


def describe(changed: Mapping[str, Any], prefix: str = "", whole: bool = False) -> list[str]:
    """Parameters as `key=value`, the way they would be typed. Long ones are cut unless `whole`."""
    texts = {key: f"{_text(changed[key])}" for key in sorted(changed)}
    return [f"{prefix}{key}={text if whole else _short(text)}" for key, text in texts.items()]


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:30]}...#{digest(text)[:8]}"


def _text(value: Any) -> str:
    if isinstance(value, dict) and OBJECT in value:
        return value[OBJECT]
    if isinstance(value, dict) and "_target_" in value:
        rest = describe({k: item for k, item in value.items() if k != "_target_"}, whole=True)
        return f"{value['_target_'].rpartition('.')[2]}({', '.join(rest)})"
    return value if isinstance(value, str) else json.dumps(value, sort_keys=True)
