"""Fingerprints of a design's or an estimator's code, wherever that code lives.

Installed code is read from its source files. The user's own code (plug-ins, scripts, notebooks)
may have no file, or one that has changed since it was imported, so it is read from the live
objects: their bytecode, and the globals that the bytecode names.
"""

import dataclasses
import dis
import importlib
import sys
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from experiments.planning.source_digest import OWN_PACKAGES, digest, module_closure

_GENERATED = {"_abc_impl", "__slotnames__", "__firstlineno__", "__static_attributes__", "__doc__"}


@cache
def _is_installed(location: str) -> bool:
    """Whether the folder from which a top-level module is imported holds installed packages."""
    root = Path(location).parent
    return root.name in ("site-packages", "dist-packages") or any(root.glob("*.dist-info"))


def is_users(module: str | None) -> bool:
    """Whether a module is the user's own, and so not installed where workers could import it."""
    top = (module or "builtins").partition(".")[0]
    if top in ("__main__", "plugins"):
        return True
    if top in OWN_PACKAGES or top in sys.stdlib_module_names:
        return False
    package = sys.modules.get(top)
    if locations := list(getattr(package, "__path__", ())):
        return not _is_installed(locations[0])
    file = getattr(package, "__file__", None)
    return file is None or not _is_installed(file)


class Fingerprint:
    """Walks a value, and notes the modules that it meets on the way."""

    def __init__(self, value: Any) -> None:
        #: The source fingerprint of each installed module that the value depends on.
        self.modules: dict[str, str] = {}
        #: The user's own modules, which must travel to workers by value.
        self.users_modules: set[str] = set()
        self._seen: dict[int, Any] = {}
        if isinstance(value, type) and not is_users(value.__module__):
            self.modules |= module_closure(value.__module__)
        self.digest = digest([self._walk(value), self.modules])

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
        self._seen[id(value)] = value
        if isinstance(value, dict):
            return self._walk(list(value.items()))
        if isinstance(value, ModuleType):
            return self._reference(value.__name__, "")
        if isinstance(value, type | FunctionType):
            if not is_users(value.__module__):
                wrapped = self._walk(getattr(value, "__wrapped__", None))
                return [self._reference(value.__module__, value.__qualname__), wrapped]
            self.users_modules.add(value.__module__)
            return self._class(value) if isinstance(value, type) else self._function(value)
        return [self._walk(type(value)), self._walk(_state(value))]

    def _reference(self, module: str, name: str) -> str:
        if is_users(module):
            self.users_modules.add(module)
        elif module.partition(".")[0] in OWN_PACKAGES and module not in self.modules:
            self.modules |= module_closure(module)
        return f"{module}:{name}"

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
    return is_users(value.__name__) or value.__name__.partition(".")[0] in OWN_PACKAGES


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


def _state(value: Any) -> Any:
    """What decides how an object behaves, leaving out caches and compiled code."""
    if isinstance(value, property):
        return value.fget
    if isinstance(value, cached_property):
        return value.func
    for wrapped in ("py_func", "__wrapped__"):
        if isinstance(inner := getattr(value, wrapped, None), FunctionType):
            return inner
    if hasattr(value, "get_params"):
        return value.get_params(deep=False)
    try:
        return value.__reduce_ex__(2)
    except Exception:
        return None  # locks and open files have no state that could be stored
