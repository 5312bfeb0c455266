"""Writes reference.md from the docstrings of the public names: `python docs/make_reference.py`."""

import importlib
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

PAGE = Path(__file__).with_name("reference.md")
_PACKAGES = ("ebwma", "estimators", "dgps", "experiments")


def _call(name: str, thing: Any) -> str:
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return name
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    text = str(inspect.Signature([p for p in plain if not p.name.startswith("_")]))
    return name + re.sub(r"<function (\w+) at \w+>", r"\1", text)


def _text(thing: Any) -> str:
    """Its own docstring, with each line that describes an argument as an item of a list."""
    text = re.sub(r"\n {4}(?=\S)", " ", inspect.cleandoc(thing.__doc__ or ""))
    return re.sub(r"(?m)^(\w+(?:, \w+)*): ", r"- `\1`: ", text)


def _members(cls: type) -> Iterator[str]:
    for name, member in vars(cls).items():
        is_value = isinstance(member, property | cached_property)
        is_own = is_value or inspect.isfunction(member) or isinstance(member, classmethod)
        if is_own and member.__doc__ and name[0] != "_" and "Not a public" not in member.__doc__:
            shown = name if is_value else _call(name, getattr(cls, name))
            yield f"- `.{shown}`: {' '.join(member.__doc__.split())}"


def page() -> str:
    """The whole page."""
    parts = [
        "# Python reference",
        "`python docs/make_reference.py` makes this from the docstrings.",
    ]
    for package in map(importlib.import_module, _PACKAGES):
        parts.append(f"## {package.__name__}")
        for name in package.__all__:
            thing = getattr(package, name)
            is_bare = getattr(thing, "_is_protocol", False) or name in ("Fit", "Results", "Replay")
            parts += [f"### {name}", "" if is_bare else f"`{_call(name, thing)}`", _text(thing)]
            parts.append("\n".join(_members(thing)) if inspect.isclass(thing) else "")
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
