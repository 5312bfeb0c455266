"""Summarises a store one series at a time, so memory does not grow with the number of rows."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from experiments.paper.comparison import compare
from experiments.planning.series import Series
from experiments.reporting.measures import figures
from experiments.storage.schema import ESTIMATES
from experiments.storage.store import Store

KEYS = ["dgp", "n", "prevalence", "outcome", "method", "variant", "seed", "effect", "measure"]
SUMMARY = [*KEYS, "value", "mcse", "replicates"]
COMPARISON = [*SUMMARY, "paper", "difference", "z"]
#: Carried along for tables and figures, and left out of the public frames.
LABELS = ["key", "design", "label"]
_READ = ["outcome", "replicate", "status", "message", "warnings", "first_warning", *ESTIMATES]
_METHOD_ORDER = ["glm", "glm_published", "gbm", "xgboost", "mw", "ebwma", "ebwma_augmented"]
_MESSAGES_KEPT = 3


@dataclass(frozen=True, eq=False)
class Summary:
    """Every figure, those that the paper has too, and each series' commonest messages."""

    figures: pd.DataFrame
    comparison: pd.DataFrame
    messages: pd.DataFrame

    def only(self, wanted: set[tuple[str, int]]) -> "Summary":
        """The part for these (series key, outcome model) pairs."""
        keys = {key for key, _ in wanted}
        pairs = pd.MultiIndex.from_frame(self.figures[["key", "outcome"]]).isin(wanted)
        compared = pd.MultiIndex.from_frame(self.comparison[["key", "outcome"]]).isin(wanted)
        messages = self.messages[self.messages["key"].isin(keys)]
        return Summary(self.figures[pairs], self.comparison[compared], messages)


def in_order(store: Store) -> list[Series]:
    """The store's series in the order of the paper's tables, whatever order they were run in."""

    def position(series: Series) -> tuple[object, ...]:
        name = series.estimator.name
        rank = _METHOD_ORDER.index(name) if name in _METHOD_ORDER else len(_METHOD_ORDER)
        design = (
            not series.design.name.startswith("kang"),
            series.design.name,
            _sortable(series.design.config),
        )
        method = rank, name, _sortable(series.estimator.changed), series.resamples
        return design, series.seed, series.n, series.prevalence, method

    return sorted(store.series.values(), key=position)


def _sortable(values: dict[str, object]) -> list[tuple[str, float, str]]:
    return [(k, v if isinstance(v, int | float) else 0, str(v)) for k, v in sorted(values.items())]


def summarise(store: Store) -> Summary:
    """The summary of every current row, up to the count last asked for in each cell."""
    ours, compared, messages = [], [], []
    several_seeds = len({series.seed for series in store.series.values()}) > 1
    for series in in_order(store):
        design = series.design_label + f", seed {series.seed}" * several_seeds
        shared = series.columns | {
            "key": series.key,
            "design": design,
            "label": series.method_label,
        }
        stored = store.rows(series.key, _READ)
        fullest = stored["outcome"].value_counts(sort=False).idxmax() if len(stored) else None
        for outcome, rows in stored.groupby("outcome"):
            found = [
                shared | {"outcome": outcome} | dict(zip(SUMMARY[-5:], figure, strict=True))
                for figure in figures(rows)
            ]
            ours += found
            compared += compare(series, rows, found, with_weights=outcome == fullest)
        for column, kind in (("message", "failure"), ("first_warning", "warning")):
            texts = stored[["replicate", column]].dropna().drop_duplicates()
            for text, count in Counter(texts[column]).most_common(_MESSAGES_KEPT):
                first = texts.loc[texts[column] == text, "replicate"].min()
                messages.append(
                    shared | {"kind": kind, "text": text, "count": count, "first": first}
                )
    numbers = dict.fromkeys(["value", "mcse"], float)
    return Summary(
        pd.DataFrame(ours, columns=[*SUMMARY, *LABELS]).astype(numbers),
        pd.DataFrame(compared, columns=[*COMPARISON, *LABELS]).astype(numbers | {"z": float}),
        pd.DataFrame(
            messages, columns=[*LABELS, "n", "prevalence", "kind", "text", "count", "first"]
        ),
    )
