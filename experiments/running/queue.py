"""What is left to do in one series, handed out in batches."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from experiments.running.planned import Planned
from experiments.running.replicate import Replicate
from experiments.running.rows import Row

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
    afresh: bool = False


class Queue:
    """Holds a cursor and what is stored already, so its size does not grow with the work left.

    numbers: the replicates to compute, in order.
    afresh: whether the first of them is computed from a new import of the user's modules.
    patience: a timeout of its own, for work that is optional. Its first crash then ends it.
    """

    def __init__(
        self,
        plan: Planned,
        numbers: Sequence[int],
        afresh: bool = False,
        patience: float | None = None,
    ) -> None:
        self.patience, self.abandoned = patience, False
        self.plan, self._numbers, self._afresh = plan, numbers, afresh
        self.remaining, self.cursor, self.error = len(numbers), 0, ""
        self._stored = np.zeros((0, len(plan.truths)), bool)
        self._proven, self._trial_left = True, 0
        self._returned: deque[Claim] = deque()
        self._batch_size = 1

    @classmethod
    def missing(cls, plan: Planned, numbers: range, stored: pd.DataFrame) -> "Queue":
        """Those of `numbers` that are not `stored`, with the first of them as a trial."""
        queue, models = cls(plan, numbers), list(plan.truths)
        place, rest = np.divmod(stored.replicate.to_numpy() - numbers.start, numbers.step)
        wanted = (rest == 0) & (place < len(numbers)) & stored.outcome.isin(models).to_numpy()
        stored, place = stored[wanted], place[wanted]
        queue._stored = np.zeros((place.max(initial=-1) + 1, len(models)), bool)
        queue._stored[place, np.searchsorted(models, stored.outcome)] = True
        complete = queue._stored.sum(axis=1) == len(models)
        queue.remaining -= int(complete.sum())
        queue.cursor = int(np.append(complete, False).argmin())
        queue._trial_left = len(numbers[:TRIAL]) - int(complete[:TRIAL].sum())
        trial = stored[place < TRIAL]
        queue._proven = not numbers or bool((trial.status != "error").any())
        queue.error = str(trial.message.iloc[0]) if len(trial) else ""
        return queue

    @property
    def given_up(self) -> bool:
        """Whether the whole trial ended in errors."""
        return not self._proven and not self._trial_left

    @property
    def is_open(self) -> bool:
        """Whether any of its work is still awaited."""
        return bool(self.remaining) and not (self.given_up or self.abandoned)

    @property
    def ready(self) -> bool:
        """Whether there is work to hand out. Nothing past the trial is, until it is passed."""
        return bool(self._returned) or self.cursor < self._limit

    @property
    def _limit(self) -> int:
        return len(self._numbers if self._proven else self._numbers[:TRIAL])

    def claim(self) -> Claim:
        """The next batch."""
        if self._returned:
            return self._returned.popleft()
        batch, afresh = list[Replicate](), self._afresh and not self.cursor
        while self.cursor < self._limit and len(batch) < self._batch_size:
            models = list(self.plan.truths)
            if self.cursor < len(self._stored):
                models = list(compress(models, ~self._stored[self.cursor]))
            batch.append(self.plan.replicate(self._numbers[self.cursor], models))
            self.cursor += 1
            while self.cursor < len(self._stored) and self._stored[self.cursor].all():
                self.cursor += 1
        return Claim(self, tuple(batch), afresh=afresh)

    def hand_back(self, replicates: tuple[Replicate, ...], suspect: bool = False) -> None:
        """Queue unfinished replicates again, each alone."""
        self._returned.extend(Claim(self, (replicate,), suspect) for replicate in replicates)

    def finish(self, results: list[list[Row]]) -> None:
        """Take note of finished replicates, and size the next batch from their speed."""
        self.remaining -= len(results)
        for rows in results:
            if rows[0]["replicate"] in self._numbers[:TRIAL]:
                self._trial_left -= 1
                self._proven |= any(row["status"] != "error" for row in rows)
                self.error = self.error or rows[0].get("message", "")
        seconds = sum(rows[0]["seconds"] for rows in results) / len(results)
        fits = int(_BATCH_SECONDS / max(seconds, 1e-4))
        self._batch_size = max(1, min(fits, 8 * self._batch_size, _LARGEST_BATCH))
