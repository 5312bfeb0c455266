"""Turns the named columns of a data frame into a `Sample` and an outcome."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ebwma.analysis.preparing.roles import assign_roles
from ebwma.analysis.preparing.values import Column, binary, read_column
from ebwma.errors import DataError, listed
from ebwma.names import Names, find_columns
from ebwma.sample import Array, Sample, frozen
from ebwma.scaling import ranks

_MOST_LEVELS = 200
_FEWEST_CLUSTERS = 4


@dataclass(frozen=True, eq=False)
class Prepared:
    """The numbers that estimators see, and how they were made from the frame."""

    sample: Sample
    outcome: Array
    mediator_names: list[str]
    covariate_names: list[str]
    treated_level: str
    event_level: str | None  # None unless the outcome is binary
    categorical: list[str]
    missing: dict[str, int]
    notes: list[str]
    index: pd.Index  # the frame's
    complete: Array  # for each of the frame's rows
    treated: Array  # for each complete row
    used: Array  # for each complete row: whether its sampling weight is positive


def prepare(
    frame: pd.DataFrame,
    roles: Mapping[str, Names],
    *,
    treated: object,
    event: object,
    categorical: Names,
    rank: Names,
) -> Prepared:
    """Read, check and encode the columns in `roles`."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"The data must be a pandas DataFrame, not {type(frame).__name__}.")
    named = _named_columns(frame, roles)
    predictors = named["mediator"] + named["covariate"]
    factors = _among(
        frame,
        categorical,
        "categorical",
        [*predictors, *named["treatment"], *named["outcome"], *named["cluster"]],
    )
    ranked = _among(frame, rank, "rank", predictors)
    whole = {
        name: read_column(name, frame[name], categorical=name in factors or role == "cluster")
        for role, names in named.items()
        for name in names
    }
    complete, missing, notes = _complete_rows(list(whole.values()))
    columns = {name: column.take(complete) for name, column in whole.items()}
    is_treated, treated_level = _treatment(columns[named["treatment"][0]], treated)
    used, weights = np.ones(len(is_treated), dtype=bool), None
    for name in named["sampling weight"]:
        used = _positive(columns[name], notes)
        weights = columns[name].values[used]
    if (smallest := min(is_treated[used].sum(), (~is_treated[used]).sum())) < 2:
        raise DataError(f"One arm has {smallest} usable rows. Each needs at least 2.")
    columns = {name: column.take(used) for name, column in columns.items()}
    outcome, event_level = _outcome(columns[named["outcome"][0]], event)
    mass = np.ones(len(outcome)) if weights is None else weights

    def encoded(role: str) -> tuple[list[str], Array]:
        pairs = [
            pair
            for name in named[role]
            for pair in _encode(columns[name], mass if name in ranked else None, notes)
        ]
        matrix = np.array([values for _, values in pairs], dtype=float)
        return [label for label, _ in pairs], matrix.reshape(len(pairs), len(outcome)).T

    mediator_names, mediator = encoded("mediator")
    if not mediator_names:
        raise DataError("The mediator is constant, so nothing can pass through it. Name another.")
    covariate_names, covariates = encoded("covariate")
    clusters = next((_clusters(columns[name]) for name in named["cluster"]), None)
    return Prepared(
        sample=Sample(is_treated[used], mediator, covariates, weights, clusters),
        outcome=frozen(outcome),
        mediator_names=mediator_names,
        covariate_names=covariate_names,
        treated_level=treated_level,
        event_level=event_level,
        categorical=[str(name) for name in predictors if columns[name].levels is not None],
        missing=missing,
        notes=notes,
        index=frame.index,
        complete=complete,
        treated=is_treated,
        used=used,
    )


def _named_columns(frame: pd.DataFrame, roles: Mapping[str, Names]) -> dict[str, list[Hashable]]:
    named = assign_roles(frame, roles)
    for role, names in named.items():
        if not names and role in ("treatment", "mediator", "outcome"):
            raise DataError(f"Name a column as the {role}.")
        if len(names) > 1 and role not in ("mediator", "covariate"):
            raise DataError(f"Name one column as the {role}, not {len(names)}.")
    return named


def _among(frame: pd.DataFrame, names: Names, option: str, valid: list[Hashable]) -> list[Hashable]:
    found = find_columns(frame, names)
    for name in found:
        if name not in valid:
            raise DataError(
                f"Column {name!r} is listed under {option}, but is not a covariate or a mediator. "
                "Add it to those, or take it off the list."
            )
    return found


def _complete_rows(columns: list[Column]) -> tuple[Array, dict[str, int], list[str]]:
    gaps = np.isnan([column.values for column in columns])
    complete: Array = gaps.sum(axis=0) == 0
    missing = {c.name: int(n) for c, n in zip(columns, gaps.sum(axis=1), strict=True) if n}
    counts = ", ".join(f"{name}: {count}" for name, count in missing.items())
    if not complete.any():
        cause = f"Every row has a missing value ({counts})" if missing else "The data have no rows"
        raise DataError(f"{cause}. Check the file, or leave the empty columns out.")
    note = (
        f"{(~complete).sum()} of {len(complete)} rows were left out for missing values ({counts})."
    )
    return complete, missing, [note] if missing else []


def _treatment(column: Column, level: object) -> tuple[Array, str]:
    found = np.unique(column.values)
    if len(found) != 2:
        shown = listed([repr(column.label(value)) for value in found], 6)
        raise DataError(
            f"The treatment {column.name!r} must have two levels, and has {len(found)} in the "
            f"complete rows: {shown}. Recode it, or keep the rows of two levels."
        )
    return binary(column, level, "treated")


def _outcome(column: Column, event: object) -> tuple[Array, str | None]:
    found = np.unique(column.values)
    if len(found) == 1:
        raise DataError(f"The outcome {column.name!r} is constant, so there is no effect to find.")
    if column.levels is None and event is None and set(found) != {0, 1}:
        return column.values, None
    if len(found) > 2:
        raise DataError(
            f"The outcome {column.name!r} has {len(found)} levels, and must be numbers or have "
            "two. Recode it as a score, or as one level against the rest."
        )
    return binary(column, event, "event")


def _positive(weights: Column, notes: list[str]) -> Array:
    if weights.levels is not None or (weights.values < 0).any():
        raise DataError(f"The sampling weights {weights.name!r} must be numbers, none negative.")
    if zeros := (weights.values == 0).sum():
        notes.append(f"{zeros} rows have a sampling weight of zero, and take no part.")
    return weights.values > 0


def _clusters(column: Column) -> Array:
    if (count := len(np.unique(column.values))) < _FEWEST_CLUSTERS:
        raise DataError(
            f"Column {column.name!r} gives {count} clusters, and intervals need at least "
            f"{_FEWEST_CLUSTERS}. Use it as a covariate instead."
        )
    return column.values


def _encode(column: Column, rank_mass: Array | None, notes: list[str]) -> list[tuple[str, Array]]:
    found, counts = np.unique(column.values, return_counts=True)
    if len(found) == 1:
        notes.append(f"Column {column.name!r} is constant, and was dropped.")
        return []
    if column.levels is None:
        if rank_mass is None:
            return [(column.name, column.values)]
        ranked = ranks(column.values[:, None], rank_mass / rank_mass.sum())
        return [(f"rank({column.name})", ranked[:, 0])]
    if rank_mass is not None:
        raise DataError(f"Column {column.name!r} is categorical, so it cannot be ranked.")
    if len(found) > min(_MOST_LEVELS, max(10, len(column.values) / 2)):
        raise DataError(
            f"Column {column.name!r} has {len(found)} levels in {len(column.values)} rows, like an "
            "ID. Leave it out, merge its levels, or give it as the cluster."
        )
    if lone := [repr(column.label(level)) for level in found[counts == 1]]:
        notes.append(
            f"Column {column.name!r} has levels with one row each: {listed(lone, 5)}. "
            "Check their spelling, or merge them with others."
        )
    shown = found[1:] if len(found) == 2 else found
    return [(f"{column.name}={column.label(level)}", column.values == level) for level in shown]
