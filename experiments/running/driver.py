"""Feeds batches to a backend, and hands on the rows as they come back."""

import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait

from ebwma.errors import EbwmaError
from ebwma.progress import advance
from experiments.running.backends import Backend, Outcome
from experiments.running.pool import Crash
from experiments.running.queue import Claim, Queue
from experiments.running.rows import Row
from experiments.running.worker import Batch

_FLUSH_SECONDS = 10.0
_FLUSH_ROWS = 20_000
_MOST_LOSSES = 20  # batches in a row that a cluster may lose before the run stops


class Driver:
    """Works through the queues a cell at a time, keeping the cell's estimators abreast."""

    def __init__(
        self,
        queues: list[Queue],
        save: Callable[[Queue, list[Row]], None],
        timeout: float,
        tell: Callable[[str], None],
    ) -> None:
        self._open = [queue for queue in queues if queue.is_open]
        self._save, self._timeout, self._tell = save, timeout, tell
        self.total = sum(queue.remaining for queue in self._open)
        self._unsaved: dict[Queue, list[Row]] = defaultdict(list)
        self._running: dict[Future[Outcome], Claim] = {}
        self._losses = 0

    def run(self, backend: Backend, task: str = "Fits") -> None:
        """Compute all that is missing. Whatever stops it, finished rows are stored."""
        flushed, slots = time.monotonic(), backend.slots()
        try:
            while self._open:
                while len(self._running) < 2 * max(slots, 1) and (claim := self._next()):
                    self._running[backend.submit(self._batch(claim))] = claim
                for future in wait(self._running, 1.0, FIRST_COMPLETED).done:
                    self._collect(future, self._running.pop(future))
                self._open = [q for q in self._open if q.is_open]
                advance(task, self.total - sum(q.remaining for q in self._open), self.total)
                unsaved = sum(map(len, self._unsaved.values()))
                if time.monotonic() - flushed > _FLUSH_SECONDS or unsaved > _FLUSH_ROWS:
                    self._flush()
                    flushed, slots = time.monotonic(), backend.slots()
        finally:
            self._flush()

    def _next(self) -> Claim | None:
        ready = [queue for queue in self._open if queue.ready]
        in_cell = [q for q in ready if q.plan.series.cell == ready[0].plan.series.cell]
        return min(in_cell, key=lambda queue: queue.cursor).claim() if ready else None

    def _batch(self, claim: Claim) -> Batch:
        timeout = min(self._timeout, claim.queue.patience or self._timeout)
        return Batch(*claim.queue.plan.parcels, claim.replicates, timeout, claim.afresh)

    def _collect(self, future: Future[Outcome], claim: Claim) -> None:
        queue = claim.queue
        try:
            outcome = future.result()
        except EbwmaError:
            raise
        except Exception as error:
            # The estimator's own faults come back as rows or a Crash, so this is the cluster's.
            self._losses += 1
            if self._losses > _MOST_LOSSES:
                raise EbwmaError(
                    f"The workers keep failing ({error!r}). Finished rows are stored: mend the "
                    "workers, and run the same command to go on."
                ) from error
            queue.hand_back(claim.replicates, claim.suspect)
            return
        self._losses = 0
        if isinstance(outcome, Crash):
            if queue.patience:
                queue.abandoned = True
                return
            if not claim.suspect:
                queue.hand_back(claim.replicates, suspect=True)
                return
            outcome = [claim.replicates[0].failed(outcome.message, outcome.seconds)]
        queue.hand_back(claim.replicates[len(outcome) :])
        queue.finish(outcome)
        self._unsaved[queue].extend(row for rows in outcome for row in rows)
        if queue.given_up:
            self._tell(f"Giving up {queue.plan.series}: {queue.error}")

    def _flush(self) -> None:
        while self._unsaved:
            # Taken off first: an interruption may lose these rows, but never store them twice.
            self._save(*self._unsaved.popitem())


def computed(queues: list[Queue], backend: Backend, timeout: float, task: str) -> list[list[Row]]:
    """The rows of each queue, for a check: none is stored."""
    rows: dict[Queue, list[Row]] = {queue: [] for queue in queues}
    Driver(queues, lambda queue, more: rows[queue].extend(more), timeout, print).run(backend, task)
    return list(rows.values())
