"""One replicate: key, random generator, sample, estimates, rows."""

import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ebwma.effects import EFFECTS, Effects, Estimate, weight_diagnostics
from ebwma.errors import EbwmaError, InfeasibleError, SolverError
from ebwma.inference.half_samples import half_samples
from ebwma.protocols import Design, Estimator, estimate_all, require_support
from ebwma.sample import Draw
from experiments.code.importing import seeded

Row = dict[str, Any]
#: How the messages of rows that lost their worker begin. Stored rows are recognised by these.
TIMED_OUT, DIED = "Timed out after", "The worker process died with"
_LONGEST_MESSAGE = 1000


@dataclass(frozen=True)
class Replicate:
    """One data set of a cell, and the outcome models wanted from it."""

    entropy: int
    n: int
    prevalence: float
    number: int
    truths: Mapping[int, Effects]
    resamples: int

    def _stream(self, *purpose: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.entropy, spawn_key=(self.number, *purpose))

    def seeding(self) -> AbstractContextManager[None]:
        """Inside it, the global generators depend on the replicate alone."""
        return seeded(f"{self.entropy} {self.number}")

    def draw(self, design: Design) -> Draw:
        """The data. They depend on the cell and the replicate's number alone."""
        draw = design.draw(np.random.default_rng(self._stream(0)), self.n, self.prevalence)
        if not isinstance(draw, Draw) or not self.truths.keys() <= draw.outcomes.keys():
            raise EbwmaError("draw() must return an ebwma.Draw with every model in truths().")
        return draw

    def estimate(self, estimator: Estimator, draw: Draw, models: Sequence[int]) -> list[Estimate]:
        """An estimate for each outcome model, with half-sample intervals unless it has its own."""
        sample, outcomes = draw.sample, [draw.outcomes[model] for model in models]
        require_support(estimator, sample)
        estimates = estimate_all(estimator, sample, outcomes)
        if not self.resamples or estimates[0].intervals is not None:
            return estimates
        seeds = [self._stream(1, index) for index in range(self.resamples)]
        halves = half_samples(estimator, sample, outcomes, seeds)
        failed = halves.failures.total()
        notes = (f"{failed} of {self.resamples} half-samples failed.",) if failed else ()
        return [
            replace(
                estimate,
                intervals=halves.effect_intervals(estimate, index) if halves.usable else None,
                notes=estimate.notes + notes,
            )
            for index, estimate in enumerate(estimates)
        ]

    def rows(self, design: Design, estimator: Estimator, raising: bool = False) -> list[Row]:
        """A row for each outcome model. Whatever goes wrong becomes a row, unless `raising`."""
        if hasattr(estimator, "weights"):
            return self._attempt(design, estimator, list(self.truths), raising)
        return [
            row
            for model in self.truths
            for row in self._attempt(design, estimator, [model], raising)
        ]

    def failed(self, message: str, seconds: float) -> list[Row]:
        """The rows of a replicate whose worker did not survive it."""
        shared = {"status": "error", "message": message, "seconds": seconds, "warnings": 0}
        return [self._identity(model) | shared for model in self.truths]

    def _identity(self, model: int) -> Row:
        truths = zip(EFFECTS, self.truths[model].as_array().tolist(), strict=True)
        return {"outcome": model, "replicate": self.number} | {f"true_{e}": v for e, v in truths}

    def _attempt(
        self, design: Design, estimator: Estimator, models: list[int], raising: bool
    ) -> list[Row]:
        draw, started = None, time.perf_counter()
        with warnings.catch_warnings(record=True, action="always") as caught, self.seeding():
            try:
                draw = self.draw(design)
                started = time.perf_counter()
                rows = [_numbers(estimate) for estimate in self.estimate(estimator, draw, models)]
            except (Exception, SystemExit) as error:
                if raising:
                    raise
                rows = [failure(error, in_design=draw is None) for _ in models]
        seconds = time.perf_counter() - started
        raised = [f"{warning.category.__name__}: {warning.message}" for warning in caught or ()]
        for model, row in zip(models, rows, strict=True):
            notes = [*row.pop("notes", ()), *raised]
            row |= self._identity(model) | {"seconds": seconds, "warnings": len(notes)}
            row["first_warning"] = _short(notes[0]) if notes else None
        return rows


def _short(text: object) -> str:
    return str(text)[:_LONGEST_MESSAGE].encode(errors="replace").decode()


def _numbers(estimate: Estimate) -> Row:
    row: Row = {"status": "ok", "notes": estimate.notes}
    row |= {"mu11": estimate.mu11, "mu00": estimate.mu00, "mu10": estimate.mu10}
    row |= zip(EFFECTS, estimate.effects.as_array().tolist(), strict=True)
    if estimate.weights is not None:
        row |= weight_diagnostics(estimate.weights.w10)
    for effect, interval in (estimate.intervals or {}).items():
        row |= zip(
            (f"{effect}_{end}" for end in ("se", "lower", "upper")),
            map(float, interval),
            strict=True,
        )
    return row


def failure(error: BaseException, in_design: bool = False) -> Row:
    """The status and the message that `error` leaves in a row."""
    status = "error"
    if not in_design and isinstance(error, InfeasibleError | SolverError):
        status = "infeasible" if isinstance(error, InfeasibleError) else "not_converged"
    text = str(error) if isinstance(error, EbwmaError) else f"{type(error).__name__}: {error}"
    return {"status": status, "message": _short(f"In the design: {text}" if in_design else text)}
