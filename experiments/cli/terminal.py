"""Tables and progress on the terminal. Users' text is never read as markup."""

import sys
import textwrap
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta

import rich.progress
import rich.table
from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.text import Text

from ebwma.pages.formats import Table, printable
from ebwma.progress import Listener

_LINE_SECONDS = 15
_GAP = 2  # between columns


def tell(message: str) -> None:
    """A notice, on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def show(table: Table) -> None:
    """Print a table. Numbers that do not fit across the screen go on in a block below."""
    console = Console(width=None if sys.stdout.isatty() else 160)
    console.print(Text(f"\n{table.title}", "bold"))
    header, numeric, rows = table.header[table.keys :], table.numeric[table.keys :], _rows(table)
    widths = [max(map(cell_len, map(str, column))) for column in zip(header, *rows, strict=True)]
    blocks = [[0]]
    for column in range(1, len(header)):
        needed = sum(widths[shown] + _GAP for shown in blocks[-1]) + widths[column]
        if needed > console.width and all(numeric[1:]) and len(blocks[-1]) > 1:
            blocks.append([0])
        blocks[-1].append(column)
    for block in blocks:
        grid = rich.table.Table(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
        )
        for column in block:
            side: JustifyMethod = "right" if numeric[column] else "left"
            grid.add_column(Text(header[column]), justify=side, overflow="fold")
        for row in rows:
            grid.add_row(*(row[column] for column in block))
        console.print(grid)


def show_all(parts: Iterable[Table | str]) -> None:
    """Print tables with their notes, and paragraphs."""
    for part in parts:
        if isinstance(part, Table):
            show(part)
        text = printable(part.note if isinstance(part, Table) else part)
        print("\n" * isinstance(part, str) + textwrap.fill(text, 78, break_on_hyphens=False))


def _rows(table: Table) -> list[list[Text]]:
    """The key columns become a heading for each group, to keep the table narrow."""
    rows = []
    for starts_group, cells in table.rows():
        texts = [Text(text, "bold" if best else "") for text, best in cells[table.keys :]]
        if table.keys:
            keys = zip(table.header, cells[: table.keys], strict=False)
            heading = [
                text if i == 0 or name == "comparison" else f"{name[0]}={text}"
                for i, (name, (text, _)) in enumerate(keys)
            ]
            if starts_group:
                rows.append([Text(" ".join(heading), "cyan"), *(Text() for _ in texts[1:])])
            texts[0] = Text("  ") + texts[0]
        rows.append(texts)
    return rows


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
