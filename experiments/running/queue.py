"""What is left to do in one series, handed out in batches."""

from collections import deque
from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.planning.plan import Planned
from experiments.running.replicate import Replicate, Row

#: An estimator is given up in a cell if this many first replicates all end in `error`.
TRIAL = 20
_BATCH_SECONDS = 1.0
_LARGEST_BATCH = 250


@dataclass(frozen=True)
class Claim:
    """Replicates taken from a queue. A suspect was in flight when a worker died."""

    queue: "Queue"
    replicates: tuple[Replicate, ...]
    suspect: bool = False


class Queue:
    """Holds a cursor and what is stored already, so its size does not grow with the work left."""

    def __init__(self, plan: Planned, wanted: int, stored: pd.DataFrame) -> None:
        self.plan, self._wanted = plan, wanted
        stored = stored[(stored.replicate < wanted) & stored.outcome.isin(plan.truths)]
        self._stored = np.zeros(
            (stored.replicate.to_numpy().max(initial=-1) + 1, len(plan.truths)), bool
        )
        self._stored[stored.replicate, np.searchsorted(list(plan.truths), stored.outcome)] = True
        complete = self._stored.sum(axis=1) == len(plan.truths)
        self.remaining = wanted - int(complete.sum())
        self.cursor = int(np.append(complete, False).argmin())
        self._trial_left = min(TRIAL, wanted) - int(complete[:TRIAL].sum())
        trial = stored[stored.replicate < TRIAL]
        self._proven = bool((trial.status != "error").any())
        self.error = str(trial.message.iloc[0]) if len(trial) else ""
        self._returned: deque[Claim] = deque()
        self._batch_size = 1

    @property
    def given_up(self) -> bool:
        """Whether the whole trial ended in errors."""
        return not self._proven and not self._trial_left

    @property
    def ready(self) -> bool:
        """Whether there is work to hand out. Nothing past the trial is, until it is passed."""
        return bool(self._returned) or self.cursor < self._limit

    @property
    def _limit(self) -> int:
        return self._wanted if self._proven else min(TRIAL, self._wanted)

    def claim(self) -> Claim:
        """The next batch."""
        if self._returned:
            return self._returned.popleft()
        series, batch = self.plan.series, list[Replicate]()
        while self.cursor < self._limit and len(batch) < self._batch_size:
            truths = self.plan.truths
            if self.cursor < len(self._stored):
                flags = zip(truths.items(), self._stored[self.cursor], strict=True)
                truths = dict(item for item, is_stored in flags if not is_stored)
            cell = series.cell, series.n, series.prevalence
            batch.append(Replicate(*cell, self.cursor, truths, series.resamples))
            self.cursor += 1
            while self.cursor < len(self._stored) and self._stored[self.cursor].all():
                self.cursor += 1
        return Claim(self, tuple(batch))

    def hand_back(self, replicates: tuple[Replicate, ...], suspect: bool = False) -> None:
        """Queue unfinished replicates again, each alone."""
        self._returned.extend(Claim(self, (replicate,), suspect) for replicate in replicates)

    def finish(self, results: list[list[Row]]) -> None:
        """Take note of finished replicates, and size the next batch from their speed."""
        self.remaining -= len(results)
        for rows in results:
            if rows[0]["replicate"] < TRIAL:
                self._trial_left -= 1
                self._proven |= any(row["status"] != "error" for row in rows)
                self.error = self.error or rows[0].get("message", "")
        seconds = sum(rows[0]["seconds"] for rows in results) / len(results)
        fits = int(_BATCH_SECONDS / max(seconds, 1e-4))
        self._batch_size = max(1, min(fits, 8 * self._batch_size, _LARGEST_BATCH))
