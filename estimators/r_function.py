"""An estimator that is written in R."""

import math
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ebwma.effects import Estimate
from ebwma.errors import ConfigError, EbwmaError, InfeasibleError, SolverError, unknown
from ebwma.findings import Finding, Findings, record
from ebwma.sample import Array, Sample
from estimators.parts import r_session

_ERRORS = {"infeasible": InfeasibleError, "not_converged": SolverError}
_MEANS = ("mu11", "mu00", "mu10")


class RWarning(UserWarning):
    """A warning that R gave."""


@dataclass(frozen=True)
class RFunction:
    """A function of a data frame, in an R file. R stays running, and is seeded for each call.

    file: the R file, from the folder that you run in. It is read once, here.
    function: its function, which returns the three means or findings as a named list.
    arguments: more arguments for it, by name.
    supports: the options that it honours, as for any estimator.
    """

    file: str
    function: str = "estimate"
    arguments: Mapping[str, Any] = field(default_factory=dict)
    supports: Sequence[str] = ()

    def __post_init__(self) -> None:
        r_session.rscript()
        _literal(self.arguments)
        try:
            vars(self)["_code"] = Path(self.file).read_text(encoding="utf-8-sig")
        except (OSError, TypeError, UnicodeError) as error:
            raise ConfigError(
                f"Cannot read the R file {self.file} ({error}). Save it as UTF-8, and name it from "
                "the folder that you run in, as plugins/NAME.R."
            ) from error

    def estimate(
        self, sample: Sample, outcome: Array, rng: np.random.Generator
    ) -> Estimate | Findings:
        """What the function returns for the columns of `sample.columns()` and Y."""
        columns = sample.columns() | {"Y": outcome}
        request = {
            "name": self.function,
            "arguments": self.arguments,
            "seed": rng.integers(2**31),
            "rows": sample.n,
            "columns": list(columns),
            "mediators": sample.mediator.shape[1],
            "covariates": sample.covariates.shape[1],
        }
        files = {"request.R": _literal(request).encode(), "code.R": vars(self)["_code"].encode()}
        data = np.array(list(columns.values()), dtype=float).tobytes()
        found: dict[str, dict[str, float]] = defaultdict(dict)
        for kind, *fields in r_session.ask(files | {"data": data}):
            if kind == "error":
                raise _ERRORS.get(fields[0], EbwmaError)(f"In R: {fields[1]}")
            if kind == "warning":
                warnings.warn(fields[0], RWarning, stacklevel=1)
                continue
            name, part, *_ = [*fields[:-1], "estimate", ""]
            value = math.nan if fields[-1] == "NA" else float(fields[-1])
            if kind == "record":
                record(**{name: value})
            elif len(fields) > 1:
                found[name][part] = value
        return _result(found)


def _result(found: dict[str, dict[str, float]]) -> Estimate | Findings:
    for part in {part for parts in found.values() for part in parts} - {*Finding.__match_args__}:
        raise EbwmaError(unknown("part of a finding in R:", part, Finding.__match_args__))
    if found and found.keys().isdisjoint(_MEANS):
        return {name: Finding(**parts) for name, parts in found.items()}
    if found.keys() != {*_MEANS}:
        raise EbwmaError(
            "The R function must return list(mu11 = , mu00 = , mu10 = ), or findings such as "
            "list(NIE = list(estimate = , se = ))."
        )
    mu11, mu00, mu10 = (found[name].get("estimate", math.nan) for name in _MEANS)
    return Estimate(mu11, mu00, mu10)


def _literal(value: Any) -> str:
    """R's text for a plain value. Strings are spelt by their code points, so they stay text."""
    if isinstance(value, np.generic | np.ndarray):
        return _literal(value.tolist())
    if value is None or isinstance(value, bool):
        return {None: "NULL", True: "TRUE", False: "FALSE"}[value]
    if isinstance(value, int | float):
        return repr(value).replace("inf", "Inf").replace("nan", "NaN")
    if isinstance(value, str):
        return f"intToUtf8(c({', '.join(str(ord(letter)) for letter in value)}))"
    if isinstance(value, Mapping):
        values, names = ", ".join(map(_literal, value.values())), list(map(str, value))
        return f"setNames(list({values}), {_literal(names)})"
    if isinstance(value, list | tuple):
        is_flat = not any(isinstance(item, list | tuple | Mapping) for item in value)
        return f"{'c' if is_flat else 'list'}({', '.join(map(_literal, value))})"
    raise ConfigError(f"R takes numbers, text, lists and mappings as arguments, not {value!r:.60}.")
