"""Notices, paragraphs and progress on the terminal. Users' text is never read as markup."""

import sys
import textwrap
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta

import rich.progress
import rich.table
from rich.console import Console

from ebwma.pages.formats import Table, printable
from ebwma.progress import Listener
from experiments.cli.grid import show

_LINE_SECONDS = 15


def tell(message: str) -> None:
    """A notice, on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def show_all(parts: Iterable[Table | str]) -> None:
    """Print tables with their notes, and paragraphs."""
    for part in parts:
        if isinstance(part, Table):
            show(part)
        text = printable(part.note if isinstance(part, Table) else part)
        print("\n" * isinstance(part, str) + textwrap.fill(text, 78, break_on_hyphens=False))


@contextmanager
def loading() -> Iterator[None]:
    """Explain, on a terminal, a wait for imports that goes on for long."""
    notice = threading.Timer(5, tell, ["Loading. The first run compiles, which takes a while."])
    if sys.stderr.isatty():
        notice.start()
    try:
        yield
    finally:
        notice.cancel()


@contextmanager
def progress() -> Iterator[Listener]:
    """A bar with the time left, or a plain line now and then if there is no terminal."""
    if not sys.stderr.isatty():
        yield _PlainLines()
        return
    columns = [*rich.progress.Progress.get_default_columns(), rich.progress.MofNCompleteColumn()]
    with rich.progress.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=600,
    ) as bar:
        tasks: dict[str, rich.progress.TaskID] = {}

        def listen(task: str, done: int, total: int | None) -> None:
            if task not in tasks:
                for finished in tasks.values():
                    bar.update(finished, visible=False)
                tasks[task] = bar.add_task(task, total=total)
            bar.update(tasks[task], completed=done)

        yield listen


class _PlainLines:
    def __init__(self) -> None:
        self._started: dict[str, float] = {}
        self._due = time.monotonic() + _LINE_SECONDS / 3

    def __call__(self, task: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        elapsed = now - self._started.setdefault(task, now)
        if now < self._due or not done:
            return
        self._due = now + _LINE_SECONDS
        if total is None:
            tell(f"{task}: step {done}")
        else:
            left = timedelta(seconds=round(elapsed * (total - done) / done))
            tell(f"{task}: {done:,} of {total:,}, about {left} left")
