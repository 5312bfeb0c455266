"""How tables, figures and sentences name the parts of a study."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd


def counted(count: int, noun: str) -> str:
    """As in "1 cell" and "2,000 replicates"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(texts: Iterable[str], most: int = 6) -> str:
    """As in "a, b and c", or "a, b and 4 more". Each text counts once."""
    shown = list(dict.fromkeys(texts))
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def span(values: pd.Series, form: str) -> str:
    """As in "200 to 500", or "200" if the ends look the same."""
    return " to ".join(dict.fromkeys(format(end, form) for end in (values.min(), values.max())))


def as_shown(figures: pd.DataFrame) -> pd.DataFrame:
    """With power named `type_i_error` where the truth is zero."""
    is_size = (figures["measure"] == "power") & figures["is_null"].astype(bool)
    return figures.assign(measure=figures["measure"].mask(is_size, "type_i_error"))


def treated(prevalence: float) -> str:
    """A clause for the prevalence, if the design has one."""
    return "" if pd.isna(prevalence) else f", {prevalence * 100:g}% treated"


def size_of(figure: Any) -> str:
    """The sample size and the prevalence of a figure's cell."""
    return f"n = {figure.n:,}{treated(figure.prevalence)}"


def together(figures: pd.DataFrame) -> pd.DataFrame:
    """With the figures of each `design` next to each other."""
    return figures.iloc[pd.factorize(figures["design"])[0].argsort(kind="stable")]


def with_outcome(figures: pd.DataFrame) -> pd.DataFrame:
    """With the outcome model in `design`, for each design that has several here."""
    several = figures.groupby("design")["outcome"].transform("nunique") > 1
    designs = [
        f"{row.design}, {row.outcome_name or f'outcome {row.outcome}'}" if needed else row.design
        for row, needed in zip(figures.itertuples(), several, strict=True)
    ]
    return figures.assign(design=designs)


def by_outcome(figures: pd.DataFrame) -> Iterator[tuple[int, str, pd.DataFrame]]:
    """Each outcome model's number, title and figures. Names that differ go with the designs."""
    for outcome, part in figures.groupby("outcome"):
        names = part["outcome_name"]
        if names.nunique() == 1:
            yield outcome, f"outcome model {names.iloc[0] or outcome}", part
        else:
            designs = part["design"] + (", " + names).where(names != "", "")
            yield outcome, f"outcome model {outcome}", part.assign(design=designs)
