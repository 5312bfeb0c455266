"""A table as LaTeX."""

import re

from ebwma.pages.table import Table, printable

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # after a line break these would be its arguments
}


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
