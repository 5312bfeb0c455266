"""A table on the terminal. Users' text is never read as markup."""

import sys

import rich.table
from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.text import Text

from ebwma.pages.formats import Table

_GAP = 2  # between columns
_STYLES = {"best": "bold", "tied": "italic", "": ""}


def show(table: Table) -> None:
    """Print a table. Numbers that do not fit across the screen go on in a block below."""
    console = Console(width=None if sys.stdout.isatty() else 160)
    console.print(Text(f"\n{table.title}", "bold"))
    header, numeric, rows = table.header[table.keys :], table.numeric[table.keys :], _rows(table)
    widths = [max(map(cell_len, map(str, column))) for column in zip(header, *rows, strict=True)]
    for block in table.blocks([width + _GAP for width in widths], console.width + _GAP):
        grid = rich.table.Table(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
        )
        for column in block:
            side: JustifyMethod = "right" if numeric[column] else "left"
            grid.add_column(Text(header[column]), justify=side, overflow="fold")
        for row in rows:
            grid.add_row(*(row[column] for column in block))
        console.print(grid)


def _rows(table: Table) -> list[list[Text]]:
    """The key columns become a heading for each group, to keep the table narrow."""
    rows = []
    for starts_group, cells in table.rows():
        texts = [Text(text, _STYLES[mark]) for text, mark in cells[table.keys :]]
        if table.keys:
            if starts_group:
                rows.append([Text(table.heading(cells), "cyan"), *(Text() for _ in texts[1:])])
            texts[0] = Text("  ") + texts[0]
        rows.append(texts)
    return rows
