"""The source files behind some code, hashed whole. Comments and docstrings do not count."""

import ast
import hashlib
import json
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from experiments.code.importing import PLUGINS, Source

OWN_PACKAGES = frozenset({"ebwma", "estimators", "dgps", "experiments"})


def digest(value: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def top_of(module: str | None) -> str:
    """A module's top-level package."""
    return str(module or "builtins").partition(".")[0]


def is_users(module: str | None) -> bool:
    """Whether a module is the user's own, and so not installed where workers could import it."""
    if (top := top_of(module)) in OWN_PACKAGES or top in sys.stdlib_module_names:
        return False
    if top in ("__main__", PLUGINS) or (path := _path(top)) is None:
        return True
    return not _holds_installs(path.parents[path.stem == "__init__"])


def source_of(module: str) -> Source | None:
    """A module's Python file, if it has one. Nothing is imported to find it."""
    path = _path(module)
    return Source.read(path) if path and path.suffix == ".py" else None


def file_digest(module: str) -> str:
    """The hash of a module's file as it is on disk now, or "" if it has none."""
    return _parse(source.text)[0] if (source := source_of(module)) else ""


def closure(modules: Iterable[str], package: str = "") -> dict[str, str]:
    """The hash of each module and of all that it imports, by name.

    Only the user's files, this project's and those of `package` are read. A library has "".
    """
    found: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        if (module := waiting.pop()) in found or module == "__main__":
            continue
        if not (is_users(module) or top_of(module) in {*OWN_PACKAGES, package}):
            found[top_of(module)] = found.get(top_of(module), "")
        elif source := source_of(module):
            found[module], tree = _parse(source.text)
            parent = module.rpartition(".")[0]
            waiting += _imports(tree, module if source.path.stem == "__init__" else parent)
            waiting += [parent] * bool(parent and is_users(parent))
    return found


@cache
def _holds_installs(folder: Path) -> bool:
    return folder.name in ("site-packages", "dist-packages") or any(folder.glob("*.dist-info"))


def _path(module: str) -> Path | None:
    parent, _, name = module.rpartition(".")
    if module in sys.modules:
        loaded = getattr(sys.modules[module], "__dict__", {})
        file, folders = loaded.get("__file__"), loaded.get("__path__")
    elif parent:
        package = _path(parent)
        if package is None or package.stem != "__init__":
            return None
        file, folders = None, [package.with_name(name)] * package.with_name(name).is_dir()
        if package.with_name(f"{name}.py").is_file():
            file = package.with_name(f"{name}.py")
    else:
        spec = find_spec(module)
        file, folders = (spec.origin, spec.submodule_search_locations) if spec else (None, None)
    return Path(file) if file else next((Path(f, "__init__.py") for f in folders or ()), None)


@cache
def _parse(source: bytes) -> tuple[str, ast.Module]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # whatever imports it will say so
        return digest(source.hex()), ast.parse("")
    for node in ast.walk(tree):
        scopes = ast.Module | ast.ClassDef | ast.FunctionDef
        if isinstance(node, scopes) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return digest(ast.unparse(tree)), tree


@cache
def _names(tree: ast.Module, package: str) -> list[tuple[str, str]]:
    """Each module that is imported, with each name that is taken from it."""
    names, bound, nodes = [], dict[str, str](), list(ast.walk(tree))
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [(alias.name, "") for alias in node.names]
            bound |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = package.rsplit(".", node.level - 1)[0] if node.level else ""
            parent = ".".join(filter(None, [base, node.module]))
            names += [(parent, alias.name) for alias in node.names if parent]
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in bound:
            names.append((bound[ast.unparse(node.value)], node.attr))
    return names


def _imports(tree: ast.Module, package: str) -> Iterator[str]:
    for module, name in _names(tree, package):
        if name.isidentifier() and _path(f"{module}.{name}"):
            yield f"{module}.{name}"
        elif module in OWN_PACKAGES:  # these load their names on first use
            home = getattr(getattr(import_module(module), name, None), "__module__", module)
            yield home if top_of(home) == module else module
        else:
            yield module
