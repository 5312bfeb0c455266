"""Fingerprints of installed modules, from their syntax: comments and docstrings do not count."""

import ast
import hashlib
import json
import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

OWN_PACKAGES = frozenset({"ebwma", "estimators", "dgps", "experiments"})


def digest(value: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def module_digest(name: str) -> str:
    """The fingerprint of one module's source as it is on disk now."""
    return _parse(_source(name))[0]


def module_closure(name: str) -> dict[str, str]:
    """The fingerprints of a module and of all that it imports from our packages or its own."""
    packages = OWN_PACKAGES | {name.partition(".")[0]}
    found, waiting = {}, [name]
    while waiting:
        if (module := waiting.pop()) not in found:
            found[module], tree = _parse(_source(module))
            waiting.extend(_imports(tree, module, packages))
    return found


def _source(name: str) -> bytes:
    spec = find_spec(name)
    if spec is None or not (spec.origin or "").endswith(".py"):
        return b""
    return Path(str(spec.origin)).read_bytes()


@cache
def _parse(source: bytes) -> tuple[str, ast.Module]:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        scopes = ast.Module | ast.ClassDef | ast.FunctionDef
        if isinstance(node, scopes) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return digest(ast.unparse(tree)), tree


def _imports(tree: ast.Module, module: str, packages: frozenset[str]) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (a.name for a in node.names if a.name.partition(".")[0] in packages)
        elif isinstance(node, ast.ImportFrom):
            parts = [node.module] if node.module else []
            if node.level:
                package = str(import_module(module).__package__).split(".")
                parts = package[: len(package) - node.level + 1] + parts
            if (parent := ".".join(parts)).partition(".")[0] in packages:
                yield from (_home(parent, alias.name) for alias in node.names)


def _home(parent: str, name: str) -> str:
    """The module that `from parent import name` draws on."""
    spec = find_spec(parent)
    if spec is None or spec.submodule_search_locations is None:
        return parent
    if find_spec(f"{parent}.{name}") is not None:
        return f"{parent}.{name}"
    home = getattr(getattr(import_module(parent), name, None), "__module__", parent)
    return home if home in sys.modules and home.startswith(parent) else parent
