"""One table, written as CSV, Markdown or LaTeX. Whatever a user typed stays text in each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

MCSE = "_mcse"
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # after a line break these would be its arguments
}


@dataclass(frozen=True, eq=False)
class Table:
    """A column X_mcse is shown in brackets beside X. The first `keys` columns group the rows."""

    name: str
    title: str
    frame: pd.DataFrame
    note: str = ""
    keys: int = 0
    digits: int = 3
    best: set[tuple[int, str]] = field(default_factory=set)

    @property
    def header(self) -> list[str]:
        """The columns as shown."""
        return [column for column in self.frame.columns if not column.endswith(MCSE)]

    @property
    def numeric(self) -> list[bool]:
        """Whether each shown column holds numbers."""
        return [self.frame[column].dtype.kind in "iuf" for column in self.header]

    def rows(self) -> Iterator[tuple[bool, list[tuple[str, bool]]]]:
        """For each row: whether it starts a group, and each cell's text and whether it is best."""
        previous, header = None, self.header
        for index, row in enumerate(self.frame.to_dict("records")):
            group = [row[column] for column in header[: self.keys]]
            cells = [(self._text(row, column), (index, column) in self.best) for column in header]
            yield group != previous, cells
            previous = group

    def _text(self, row: dict, column: str) -> str:
        value, mcse = row[column], row.get(column + MCSE, np.nan)
        if pd.isna(value):
            return ""
        if not isinstance(value, float):
            return printable(value)
        if column == "prevalence":
            return f"{value:g}"
        return self._number(value) + ("" if np.isnan(mcse) else f" ({self._number(mcse)})")

    def _number(self, value: float) -> str:
        return f"{value:z.{self.digits}f}" if abs(value) < 1e9 else f"{value:.3e}"


def printable(value: object) -> str:
    """Text on one line, with no control characters for a terminal to act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(value))


def decimals_for(scale: float, significant: int = 4, fewest: int = 2) -> int:
    """Decimals that show about `significant` digits of numbers as large as `scale`."""
    if not 0 < scale < np.inf:
        return significant
    return int(np.clip(significant - 1 - np.floor(np.log10(scale)), fewest, 15))


def to_csv(frame: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""

    def guarded(value: object) -> object:
        is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if is_formula else value

    text = [column for column in frame.columns if frame[column].dtype.kind not in "iufb"]
    safe = frame.assign(**{column: frame[column].map(guarded) for column in text})
    return safe.rename(columns=guarded).to_csv(index=False, lineterminator="\n")


def to_markdown(table: Table) -> str:
    """A heading, a pipe table and the note."""

    def escaped(text: str) -> str:
        return re.sub(r"([\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)

    lines = [
        [escaped(name) for name in table.header],
        ["--:" if n else ":--" for n in table.numeric],
    ]
    for _, cells in table.rows():
        lines.append([f"**{escaped(text)}**" if best else escaped(text) for text, best in cells])
    body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return f"## {escaped(table.title)}\n\n{body}\n\n{escaped(table.note)}".rstrip() + "\n"


def to_latex(table: Table) -> str:
    """A tabular that needs the booktabs package."""

    def escaped(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in text)

    def line(cells: list[tuple[str, bool]]) -> str:
        texts = [re.sub(r"^-(?=\d)", "$-$", escaped(text)) for text, _ in cells]
        marked = [
            rf"\textbf{{{t}}}" if best else t for t, (_, best) in zip(texts, cells, strict=True)
        ]
        return " & ".join(marked) + r" \\"

    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    lines = [
        f"% {printable(table.title)}. {table.note}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
    ]
    lines.append(line([(name, False) for name in table.header]))
    for starts_group, cells in table.rows():
        lines += [r"\midrule"] * starts_group + [line(cells)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def table_files(table: Table) -> dict[str, str]:
    """The table in all three formats, by file name."""
    texts = {"csv": to_csv(table.frame), "md": to_markdown(table), "tex": to_latex(table)}
    return {f"{table.name}.{ending}": text for ending, text in texts.items()}
