"""What runs inside a worker process."""

import faulthandler
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from experiments.running.parcel import Parcel, receive
from experiments.running.replicate import Replicate
from experiments.running.rows import Row
from experiments.running.truths import stated_truths

_HAND_BACK_AFTER = 3.0  # seconds; the rest of a slow batch is handed back, so little is at risk


@dataclass(frozen=True)
class Batch:
    """Replicates of one series, with all that a worker on another machine needs for them.

    afresh: import the user's modules again, and take the truths from them, as a new run would.
    """

    design: Parcel
    estimator: Parcel
    replicates: tuple[Replicate, ...]
    timeout: float
    afresh: bool = False


def start(parent: int) -> None:
    """Leave Ctrl-C to the driver, and end if the parent does, even by `kill -9`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.pop("PYTHONSAFEPATH", None)  # it was for this process, not for those of plug-ins
    if (here := Path.cwd()) != Path(__file__).resolve().parents[2]:
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.3)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def compute(batch: Batch) -> list[list[Row]]:
    """The rows of the batch's first replicates: of all of them, if they are quick."""
    receive([batch.design, batch.estimator], batch.afresh)
    faulthandler.disable()  # a crash is reported in its row, not on the terminal
    results: list[list[Row]] = []
    deadline = None
    with open(os.devnull, "w") as nowhere:
        for replicate in batch.replicates:
            if batch.afresh and batch.design.sources and hasattr(batch.design.open(), "truths"):
                truths = stated_truths(batch.design.name, batch.design.open())
                replicate = replace(replicate, truths={m: truths[m] for m in replicate.truths})
            # Fresh objects, so that no state passes from one replicate to the next.
            design, estimator = batch.design.open(), batch.estimator.open()
            deadline = deadline or time.monotonic() + _HAND_BACK_AFTER
            # This watchdog is a C thread, so it ends a hang that holds the interpreter's lock too.
            faulthandler.dump_traceback_later(batch.timeout, exit=True, file=nowhere)
            try:
                results.append(replicate.rows(design, estimator))
            finally:
                faulthandler.cancel_dump_traceback_later()
            if time.monotonic() > deadline:
                break
    return results
