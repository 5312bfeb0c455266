"""Rewrites numbers that have decimal commas or thousands separators as plain ones."""

import re
from collections.abc import Hashable, Iterable

import pandas as pd

from ebwma.errors import DataError

_GROUPING = {".": r"[,'’ \u00a0\u202f]", ",": r"[.'’ \u00a0\u202f]"}
_FORMS = {
    mark: re.compile(
        rf"[+\-−]?(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)({re.escape(mark)}\d*)?(?<=[\d.])([eE][+-]?\d+)?"
    )
    for mark, group in _GROUPING.items()
}


def _texts(values: Iterable[object]) -> set[str]:
    return {value.strip() for value in set(values) if isinstance(value, str)}


def _evidence(texts: set[str]) -> tuple[set[str], set[str]]:
    """The decimal marks that some value proves, and the values that could be read both ways."""
    proven, ambiguous = set(), set()
    for text in texts:
        if ("." in text or "," in text) and any(character.isdigit() for character in text):
            marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
            if len(marks) == 1:
                proven.add(marks[0])
            elif marks:
                ambiguous.add(text)
    return proven, ambiguous


def plain_numbers(
    frame: pd.DataFrame, columns: list[Hashable], delimiter: str, decimal: str | None
) -> pd.DataFrame:
    """The frame with `columns` rewritten. A column's own values decide, then the other columns'."""
    rewritten = frame.copy()
    for name in columns:
        texts = _texts(frame[name])
        proven, ambiguous = _evidence(texts)
        if not proven and ambiguous and not decimal:
            # Among commas a point is a decimal point, whatever a stray "1,2" elsewhere suggests.
            if delimiter != "," or any("," in text for text in ambiguous):
                proven = _evidence(_texts(frame.to_numpy().ravel()))[0]
            if len(proven) != 1:
                proven = {_customary(name, ambiguous, delimiter)}
        if len(proven) > 1 and not decimal:
            examples = [min(t for t in texts if _evidence({t})[0] == {mark}) for mark in ".,"]
            raise DataError(
                f"Column {name!r} mixes decimal points and commas ({examples[0]!r} and "
                f"{examples[1]!r}). Write them all one way."
            )
        mark = decimal or next(iter(proven), ".")
        if mark == "," and (dotted := [t for t in texts if _evidence({t})[0] == {"."}]):
            raise DataError(
                f"Column {name!r} holds {min(dotted)!r}, which --decimal , cannot read."
            )
        plain = {
            text: re.sub(_GROUPING[mark], "", text).replace(",", ".")
            for text in texts
            if _FORMS[mark].fullmatch(text)
        }
        values = [plain.get(v.strip(), v) if isinstance(v, str) else v for v in frame[name]]
        rewritten[name] = pd.Series(values, index=frame.index, dtype=object)
    return rewritten


def _customary(name: Hashable, ambiguous: set[str], delimiter: str) -> str:
    mark = "," if delimiter == ";" else "."
    for text in sorted(ambiguous):
        if mark not in text:
            raise DataError(
                f"Column {name!r} holds {text!r}, which could have decimals or a thousands "
                "separator. Give the decimal mark: --decimal . or --decimal ,"
            )
    return mark
