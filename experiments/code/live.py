"""Reads a live Python value, and any code in it that has no file of its own to stand for it.

A design's random stream is named by this reading of the objects among its parameters. Any change
here changes those designs' data, so `Fingerprint` is the place for improvements.
"""

import dataclasses
import dis
import importlib
import json
import random
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from experiments.code.sources import OWN_PACKAGES, digest, is_users, top_of

_GENERATED = {"_abc_impl", "__slotnames__", "__firstlineno__", "__static_attributes__", "__doc__"}
#: Their state differs in each process. A scipy distribution holds numpy's.
GLOBAL_GENERATORS = (np.random.random.__self__, random.random.__self__)  # type: ignore[attr-defined]


def stream_digest(value: Any) -> str:
    """What stands for an object in a stream's name. Our own modules count by fixed hashes."""
    fixed = json.loads(Path(__file__).with_name("stream_modules.json").read_bytes())
    walk = Walk(value)
    return digest([walk.walked, {k: v for m in walk.met for k, v in fixed.get(m, {}).items()}])


class Walk:
    """`walked` is the value as JSON, and `met` holds the modules that it leads to."""

    def __init__(self, value: Any) -> None:
        self.met: set[str] = set()
        self._seen: dict[int, tuple[int, Any]] = {}
        self.walked = self._walk(value)

    def _is_live(self, code: Any) -> bool:
        return is_users(code.__module__)

    def _walk(self, value: Any) -> Any:
        if value is None or isinstance(value, bool | int | float | complex | str | bytes):
            return repr(value)
        if isinstance(value, np.ndarray | np.generic):
            return [str(value.dtype), self._walk(value.tolist())]
        if isinstance(value, list | tuple):
            return [self._walk(item) for item in value]
        if isinstance(value, set | frozenset):
            return [self._walk(item) for item in sorted(value, key=repr)]
        if id(value) in self._seen:
            return getattr(value, "__qualname__", "seen")
        self._seen[id(value)] = len(self._seen), value
        if isinstance(value, dict):
            return self._walk(list(value.items()))
        if isinstance(value, ModuleType):
            self.met.add(value.__name__)
            return f"{value.__name__}:"
        if isinstance(value, type | FunctionType):
            self.met.add(value.__module__ or "builtins")
            if not self._is_live(value):
                wrapped = self._walk(getattr(value, "__wrapped__", None))
                return [f"{value.__module__}:{value.__qualname__}", wrapped]
            return self._class(value) if isinstance(value, type) else self._function(value)
        return [self._walk(type(value)), self._walk(self._state(value))]

    def _state(self, value: Any) -> Any:
        if isinstance(value, property | cached_property):
            return value.fget if isinstance(value, property) else value.func
        for wrapped in ("py_func", "__wrapped__"):
            if isinstance(inner := getattr(value, wrapped, None), FunctionType):
                return inner
        return value.get_params(deep=False) if hasattr(value, "get_params") else reduced(value)

    def _class(self, cls: type) -> Any:
        members = {
            name: member
            for name, member in vars(cls).items()
            if name not in _GENERATED and (not name.startswith("__") or _is_written(member))
        }
        fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
        return self._walk([cls.__bases__, members, [(f.name, f.default_factory) for f in fields]])

    def _function(self, function: FunctionType) -> Any:
        steps = list(_instructions(function.__code__))
        used = list(_named_values(function, steps))
        return self._walk([steps, used, function.__defaults__, function.__kwdefaults__])


def _named_values(function: FunctionType, steps: list[tuple[str, Any]]) -> Iterator[Any]:
    """The globals, closure values and imports that a function uses, and the members it picks."""
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    local = {name: cell.cell_contents for name, cell in cells}
    yield from list(local.values())
    value, source, importing = None, "", False
    for index, (operation, argument) in enumerate(steps):
        if operation in ("LOAD_GLOBAL", "LOAD_NAME"):
            value = function.__globals__.get(argument)
        elif operation.startswith(("LOAD_FAST", "LOAD_DEREF")):
            value = local.get(argument[-1] if isinstance(argument, tuple) else argument)
        elif operation in ("LOAD_ATTR", "LOAD_METHOD") and _is_followed(value):
            value = getattr(value, argument, None)
        elif operation == "IMPORT_NAME":
            source = "." * steps[index - 2][1] + argument
            value = _imported(source, function)
        elif operation == "IMPORT_FROM":
            member = getattr(_imported(source, function), argument, None)
            joint = "" if source.endswith(".") else "."
            value = _imported(source + joint + argument, function) if member is None else member
        elif operation.startswith("STORE") and importing:
            is_top = argument == source.partition(".")[0] and steps[index - 1][0] == "IMPORT_NAME"
            local[argument] = sys.modules.get(argument) if is_top else value
        else:
            value = None
        importing = operation.startswith("IMPORT")
        if value is not None:
            yield value


def _is_followed(value: Any) -> bool:
    if not isinstance(value, ModuleType):
        return False
    return is_users(value.__name__) or top_of(value.__name__) in OWN_PACKAGES


def _imported(name: str, function: FunctionType) -> ModuleType | None:
    try:
        return importlib.import_module(name, function.__globals__.get("__package__"))
    except (ImportError, TypeError):
        return None


def _is_written(member: Any) -> bool:
    """Whether a special method was written by the user, and not generated by `dataclass`."""
    if not isinstance(member, FunctionType) or hasattr(member, "__wrapped__"):
        return False
    return "__create_fn__" not in member.__code__.co_qualname and is_users(member.__module__)


def _instructions(code: CodeType) -> Iterator[tuple[str, Any]]:
    """Operations with their arguments spelt out, so that lines and docstrings do not show."""
    steps = [s for s in dis.get_instructions(code) if s.opname not in ("NOP", "EXTENDED_ARG")]
    for step in steps:
        if isinstance(step.argval, CodeType):
            yield from _instructions(step.argval)
        elif step.opcode in dis.hasjrel:
            yield step.opname, sum(other.offset < step.argval for other in steps)
        else:
            is_constant = step.opcode in dis.hasconst and step.arg is not None
            yield step.opname, code.co_consts[step.arg or 0] if is_constant else step.argval


def reduced(value: Any) -> Any:
    """What pickle would store of an object."""
    try:
        return None if any(value is g for g in GLOBAL_GENERATORS) else value.__reduce_ex__(2)
    except Exception:
        return None  # locks and open files have no state that could be stored
