"""A design or an estimator, built and named: what made a row, and how tables call it."""

import dataclasses
import inspect
import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cloudpickle
import numpy as np

from ebwma.errors import ConfigError, unknown
from ebwma.protocols import Design, Estimator
from experiments.planning.catalogue import NOUNS, Catalogue
from experiments.planning.fingerprint import Fingerprint

_OBJECT = "_object_"  # marks a stored parameter that only a fingerprint stands for


@dataclass(frozen=True, eq=False)
class Component:
    """`config` holds `_target_` and every parameter; `changed`, those that are not the defaults."""

    name: str
    instance: Any
    config: dict[str, Any]
    changed: dict[str, Any]

    @cached_property
    def code(self) -> Fingerprint:
        """The fingerprint of the class's code."""
        return Fingerprint(type(self.instance))

    def send_by_value(self) -> None:
        """Have pickles carry the user's own code, so that workers need none of their files."""
        for name in self.code.users_modules | Fingerprint(self.instance).users_modules:
            if name in sys.modules:
                cloudpickle.register_pickle_by_value(sys.modules[name])

    @cached_property
    def pickled(self) -> bytes:
        """The instance, for a worker."""
        self.send_by_value()
        try:
            return cloudpickle.dumps(self.instance)
        except Exception as error:
            raise ConfigError(
                f"{self.name} cannot be sent to a worker ({error}). Open files and locks inside "
                "its methods, and import helpers as `from plugins.helper import name`."
            ) from error


def parameters_of(target: Any) -> dict[str, Any]:
    """A class's parameters and their defaults (`inspect.Parameter.empty` where there is none)."""
    defaults = {
        name: parameter.default
        for name, parameter in inspect.signature(target).parameters.items()
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    }
    for field in dataclasses.fields(target) if dataclasses.is_dataclass(target) else ():
        if field.init and field.default_factory is not dataclasses.MISSING:
            defaults[field.name] = field.default_factory()
    return defaults


def from_config(
    catalogue: Catalogue,
    group: str,
    name: str,
    config: Mapping[str, Any],
    baseline: Mapping[str, Any] | None = None,
) -> Component:
    """Build `config`. Parameters count as changed against the class's defaults and `baseline`."""
    target = catalogue.locate(str(config["_target_"]))
    defaults = parameters_of(target)
    given = {key: value for key, value in config.items() if key != "_target_"}
    for key, value in given.items():
        if key not in defaults:
            raise ConfigError(unknown(f"parameter of {name}:", key, defaults))
        if type(defaults[key]) is float and type(value) is int:
            given[key] = float(value)
        _require_kind(f"{group}.{name}.{key}", value, defaults[key])
    try:
        instance = target(**{key: _built(catalogue, value) for key, value in given.items()})
    except Exception as error:
        raise ConfigError(f"{group}.{name}: {error}") from error
    values = {key: _plain(value) for key, value in (defaults | given).items()}
    return _component(group, name, instance, values, defaults | dict(baseline or {}))


def from_instance(group: str, name: str, instance: Any) -> Component:
    """Describe an object made in Python."""
    if isinstance(instance, type):
        raise ConfigError(f"Pass an instance of the {NOUNS[group]}: {instance.__name__}().")
    defaults = parameters_of(type(instance))
    if dataclasses.is_dataclass(instance):
        state = {key: getattr(instance, key) for key in defaults if hasattr(instance, key)}
    else:
        state = getattr(instance, "__dict__", {})
    values = {key: _plain(value) for key, value in state.items()}
    return _component(group, name, instance, values, defaults)


def describe(changed: Mapping[str, Any], prefix: str = "") -> list[str]:
    """Parameters as `key=value`, the way they would be typed."""
    return [f"{prefix}{key}={_text(changed[key])}" for key in sorted(changed)]


def _component(
    group: str, name: str, instance: Any, values: dict[str, Any], defaults: Mapping[str, Any]
) -> Component:
    if not isinstance(instance, Design if group == "dgp" else Estimator):
        needs = "draw() and truths()" if group == "dgp" else "weights() or estimate()"
        raise ConfigError(f"The {NOUNS[group]} {name} needs {needs}. See docs/extending.md.")
    changed = {k: v for k, v in values.items() if k not in defaults or v != _plain(defaults[k])}
    cls = type(instance)
    return Component(
        name, instance, {"_target_": f"{cls.__module__}.{cls.__qualname__}", **values}, changed
    )


def _require_kind(key: str, value: Any, default: Any) -> None:
    if value is None:
        return
    if type(default) is bool and type(value) is not bool:
        raise ConfigError(f"{key} must be true or false, not {value!r}.")
    if type(default) in (int, float) and type(value) not in (int, float):
        raise ConfigError(f"{key} must be a number, not {value!r}.")


def _built(catalogue: Catalogue, value: Any) -> Any:
    """A parameter with a `_target_` of its own, such as a scikit-learn model, is built too."""
    if isinstance(value, dict) and _OBJECT in value:
        raise ConfigError(f"{value[_OBJECT]} was a Python object, which the store does not hold")
    if not (isinstance(value, dict) and "_target_" in value):
        return value
    arguments = {key: _built(catalogue, item) for key, item in value.items() if key != "_target_"}
    return catalogue.locate(value["_target_"])(**arguments)


def _plain(value: Any) -> Any:
    """A parameter as JSON, in one spelling: 5.0 is 5, and a tuple is a list."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    name = getattr(value, "__name__", type(value).__name__)
    return {_OBJECT: f"{name}#{Fingerprint(value).digest[:8]}"}


def _text(value: Any) -> str:
    if isinstance(value, dict) and _OBJECT in value:
        return value[_OBJECT]
    if isinstance(value, dict) and "_target_" in value:
        rest = describe({key: item for key, item in value.items() if key != "_target_"})
        return f"{value['_target_'].rpartition('.')[2]}({', '.join(rest)})"
    return value if isinstance(value, str) else json.dumps(value, sort_keys=True)
