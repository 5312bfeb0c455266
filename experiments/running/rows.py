"""What a row holds, and how it is made from truths, estimates and failures."""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from typing import Any

from ebwma.effects import EFFECTS, Estimate, weight_diagnostics
from ebwma.errors import EbwmaError, InfeasibleError, SolverError, unknown
from ebwma.findings import Finding, Findings
from ebwma.names import fold

Row = dict[str, Any]
#: How the message of a timeout begins. Stored rows are recognised by it.
TIMED_OUT = "Timed out after"
_LONGEST_MESSAGE = 1000


def columns_of(estimand: str) -> list[str]:
    """An estimand's columns: those of a `Finding`, then its truth and that truth's SE."""
    reported = [estimand + part for part in ("", "_se", "_lower", "_upper", "_p_value")]
    return [*reported, f"true_{estimand}", f"true_{estimand}_se"]


#: A replay must reproduce every column but these.
BOOKKEEPING = frozenset(
    {"dgp", "n", "prevalence", "outcome", "method", "replicate", "seed", "variant", "key"}
    | {"seconds", "message", "warnings", "first_warning", "resampled"}
)
#: The columns that every store has. The rest of a row is kept under "extra", by name.
FIXED = BOOKKEEPING.union(
    ["status", "outcome_name", "mu11", "mu00", "mu10", "ess", "max_share", "cv", "extra"],
    *map(columns_of, EFFECTS),
)
#: Not to be used as names. The last are columns of the rows that a measure is given.
TAKEN = FIXED | {"notes", "estimate", "se", "lower", "upper", "p_value", "truth"}


@dataclass(frozen=True)
class Truth:
    """One outcome model's name if it has one, its true values, and their Monte Carlo SEs."""

    name: str | None
    values: Mapping[str, float]
    errors: Mapping[str, float] = field(default_factory=dict)

    def columns(self) -> Row:
        """Its part of a row."""
        row: Row = {"outcome_name": self.name}
        for estimand, value in self.values.items():
            known = [None] * 5 + [value, self.errors.get(estimand)]
            row |= zip(columns_of(estimand), known, strict=True)
        return row


def numbers(result: Estimate | Findings, truth: Truth, notes: list[str]) -> Row:
    """The row of a success, with its own notes and these under "notes"."""
    row: Row = {"status": "ok"}
    if isinstance(result, Estimate):
        row |= {"mu11": result.mu11, "mu00": result.mu00, "mu10": result.mu10}
        row |= weight_diagnostics(result.weights.w10) if result.weights else {}
        for effect, value in zip(EFFECTS, result.effects.as_array().tolist(), strict=True):
            interval = map(float, result.intervals[effect]) if result.intervals else ()
            row |= zip(columns_of(effect), [value, *interval], strict=False)
        return row | {"notes": [*result.notes, *notes]}
    notes = _unknown_estimands(result, truth) + notes
    for estimand, finding in result.items():
        if not any(v is not None and not math.isnan(v) for v in astuple(finding)):
            raise EbwmaError(f"The finding for the {estimand} holds nothing but NaN.")
        if any(v is not None and math.isnan(v) for v in astuple(finding)):
            notes.append(f"The {estimand} has a standard error, an end or a p-value that is NaN.")
        stated = [truth.values.get(estimand), truth.errors.get(estimand)]
        row |= zip(columns_of(estimand), [*_whole(finding), *stated], strict=True)
    return row | {"notes": notes}


def failure(error: BaseException, in_design: bool = False) -> Row:
    """The status and the message that `error` leaves in a row."""
    status = "error"
    if not in_design and isinstance(error, InfeasibleError | SolverError):
        status = "infeasible" if isinstance(error, InfeasibleError) else "not_converged"
    text = str(error) if isinstance(error, EbwmaError) else f"{type(error).__name__}: {error}"
    return {"status": status, "message": short(f"In the design: {text}" if in_design else text)}


def short(text: object) -> str:
    """A message, as it can be stored."""
    return str(text)[:_LONGEST_MESSAGE].encode(errors="replace").decode()


def nested(row: Row) -> Row:
    """A flat row, as it is stored."""
    extra = {name: value for name, value in row.items() if name not in FIXED}
    return {name: value for name, value in row.items() if name in FIXED} | {"extra": extra or None}


def flat(row: Row) -> Row:
    """The inverse of `nested`."""
    return {k: v for k, v in row.items() if k != "extra"} | dict(row.get("extra") or ())


def require_estimands(names: list[str]) -> None:
    """Refuse names that would share a column, and a natural effect in the wrong letter case."""
    taken = set(TAKEN)
    for name in (name for name in dict.fromkeys(names) if name not in EFFECTS):
        if fold(name) in map(fold, EFFECTS):
            raise EbwmaError(unknown("estimand", name, EFFECTS))
        if not taken.isdisjoint(columns_of(name)):
            raise EbwmaError(f"The estimand {name!r} clashes with a column. Choose another name.")
        taken.update(columns_of(name))


def _unknown_estimands(findings: Findings, truth: Truth) -> list[str]:
    """An estimator may report more than a design knows, but it must report something known."""
    require_estimands([*truth.values, *findings])
    known = dict.fromkeys([*EFFECTS, *truth.values])
    notes = [
        f"{unknown('estimand', name, known)} The design's truths() states no value for it."
        for name in findings
        if name not in known
    ]
    if len(notes) == len(findings):
        raise EbwmaError(notes[0])
    return notes


def _whole(finding: Finding) -> list[float | None]:
    """Its numbers. An interval with an end that is NaN is no interval."""
    estimate, se, lower, upper, p_value = astuple(finding)
    if lower is not None and (math.isnan(lower) or math.isnan(upper)):
        lower = upper = None
    return [estimate, se, lower, upper, p_value]
