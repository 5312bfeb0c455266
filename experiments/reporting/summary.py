"""Summarises a store, with one cell's rows in memory at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ebwma.effects import EFFECTS
from ebwma.sample import Array
from experiments.planning.series import Series
from experiments.reporting import ranking
from experiments.reporting.estimands import ALPHA, Answers, estimands_of, recorded_in, successes
from experiments.reporting.measures import Measured, mean, share, spread
from experiments.reporting.performance import OwnMeasures, measures_for
from experiments.storage.schema import STATUSES
from experiments.storage.store import Store

KEYS = ["dgp", "n", "prevalence", "outcome", "method", "variant", "seed", "effect", "measure"]
SUMMARY = [*KEYS, "value", "mcse", "replicates"]
#: Carried along for tables and figures, and left out of the public frames.
LABELS = ["key", "cell", "design", "label", "outcome_name", "standing", "is_null"]
DIAGNOSTICS = ("ess", "max_share", "cv")
_MESSAGES = ["key", "design", "n", "prevalence", "label", "kind", "count", "first", "text"]
_MESSAGES_KEPT = 3
_OF_ESTIMATES = ("error",), ("estimate",)  # a method with no success has these, empty
_Record = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Summary:
    """What is known of a store, in long frames.

    figures: those of summary.csv. seconds, truths: like them, but only for the report.
    messages: each series' commonest. ranking: see `ranking.overall`.
    """

    series: Sequence[Series]
    figures: pd.DataFrame
    seconds: pd.DataFrame
    truths: pd.DataFrame
    messages: pd.DataFrame
    ranking: pd.DataFrame

    @property
    def labels(self) -> list[str]:
        """The methods, as tables show them."""
        return list(self.figures["label"].unique())

    def only(self, wanted: set[tuple[str, int]]) -> "Summary":
        """With the figures and messages of these (series key, outcome model) pairs alone."""
        messages = self.messages[self.messages["key"].isin({key for key, _ in wanted})]
        figures, seconds = (among(frame, wanted) for frame in (self.figures, self.seconds))
        return replace(self, figures=figures, seconds=seconds, messages=messages)


def among(figures: pd.DataFrame, wanted: set[tuple[str, int]]) -> pd.DataFrame:
    """The figures of these (series key, outcome model) pairs."""
    return figures[pd.MultiIndex.from_frame(figures[["key", "outcome"]]).isin(wanted)]


def by_cell(series: Sequence[Series]) -> list[list[Series]]:
    """The series that saw the same data, together."""
    cells = defaultdict(list)
    for one in series:
        cells[one.cell].append(one)
    return list(cells.values())


def framed(records: list[_Record], columns: list[str]) -> pd.DataFrame:
    """Figures as a frame, whose numbers are floats even if there are none."""
    floats = dict.fromkeys(["prevalence", "value", "mcse"], float)
    return pd.DataFrame(records, columns=columns).astype(floats)


@np.errstate(invalid="ignore", over="ignore")  # an infinite end or estimate gives a NaN SE
def summarise(store: Store, series: Sequence[Series], own: OwnMeasures | None = None) -> Summary:
    """The summary of the current rows of `series`, up to the count last asked for in each cell."""
    records: list[_Record] = []
    messages: list[_Record] = []
    logs: dict[str, Array] = {}
    several_seeds = len({one.seed for one in series}) > 1
    for cell in by_cell(series):
        stored = {one.key: store.rows(one.key) for one in cell}
        span = 1 + int(max(rows["replicate"].to_numpy().max(initial=0) for rows in stored.values()))
        found: list[_Record] = []
        for one in cell:
            design = one.design_label + f", seed {one.seed}" * several_seeds
            shared = one.columns | {"key": one.key, "cell": one.cell, "design": design}
            shared["label"] = _label(one, stored[one.key], cell)
            for outcome, rows in stored[one.key].groupby("outcome"):
                name = next(iter(rows.get("outcome_name", pd.Series()).dropna()), "")
                model = {"outcome": outcome, "outcome_name": "" if name == str(outcome) else name}
                plain = shared | model | {"standing": "", "is_null": False}
                found += [plain | figure for figure in _figures(rows, span, own)]
            messages += [shared | message for message in _messages(stored[one.key])]
        records += _ranked(found, logs)
    frame = framed(records, [*SUMMARY, *LABELS])
    figures = frame[~frame["measure"].isin(["_seconds", "_truth"])].reset_index(drop=True)
    return Summary(
        series,
        figures,
        frame[frame["measure"] == "_seconds"].assign(measure="seconds"),
        frame[frame["measure"] == "_truth"],
        pd.DataFrame(messages, columns=_MESSAGES).astype({"prevalence": float}),
        ranking.overall(figures, logs),
    )


def _label(series: Series, rows: pd.DataFrame, cell: list[Series]) -> str:
    """Without `resamples` if its intervals are its own, unless only that tells it from another."""
    resampled = rows.get("resampled", pd.Series()).dropna()
    short = [replace(one, resamples=0).method_label for one in (series, *cell)]
    is_own = len(resampled) and not resampled.any() and short[1:].count(short[0]) == 1
    return short[0] if is_own else series.method_label


def _figure(effect: str, measure: str, figure: tuple[float, float], count: int) -> _Record:
    return dict(zip(SUMMARY[-5:], (effect, measure, *figure, count), strict=True))


def _by_replicate(measured: Measured, numbers: Array, span: int) -> Measured:
    """With a share for each replicate of the cell, since rivals may fail in other ones."""
    shares = np.zeros(span)
    shares[numbers.astype(int)] = measured.shares
    return replace(measured, shares=shares)


def _figures(rows: pd.DataFrame, span: int, own: OwnMeasures | None) -> Iterator[_Record]:
    """Every figure for one series and outcome model. Failed rows are only counted."""
    ok, status = successes(rows), rows["status"].to_numpy()
    measures = measures_for(ok, own)
    for effect in estimands_of(rows):
        answers = Answers.of(ok, effect)
        for name, measure in measures.items():
            has = answers.has(*measure.needs)
            is_blank = ok.empty and effect in EFFECTS and measure.needs in _OF_ESTIMATES
            if not (has.any() or is_blank):
                continue
            measured = measure.compute(answers[has])
            figure = _figure(effect, name, (measured.value, measured.mcse), has.sum())
            if measure.title:
                figure["measured"] = _by_replicate(measured, answers.replicate[has], span)
                is_size = name == "power" and answers.is_null.any()
                figure["ideal"] = ALPHA if is_size else measure.ideal
            yield figure | {"is_null": bool(answers.is_null.any())}
        if (answers.has("truth") & answers.has("anything")).any():
            yield _figure(effect, "_truth", (answers.truth[0], answers.truth_se[0] or np.nan), 0)
    yield _figure("all", "converged", share(status == "ok"), len(rows))
    counts = {name: status == name for name in STATUSES} | {"warned": rows["warnings"] > 0}
    for name, hits in counts.items():
        yield _figure("all", f"count_{name}", (hits.sum(), np.nan), len(rows))
    seconds = ok["seconds"].to_numpy(float)
    timed = _by_replicate(Measured.of(mean(seconds), seconds), ok["replicate"].to_numpy(), span)
    yield _figure("all", "_seconds", mean(seconds), len(ok)) | {"measured": timed, "ideal": 0}
    for effect, columns in (("w10", DIAGNOSTICS), ("recorded", recorded_in(rows))):
        for column in columns:
            if len(values := ok[column].dropna().to_numpy(float)):
                for name, statistic in spread(values).items():
                    yield _figure(effect, f"{column}_{name}", statistic, len(values))


def _ranked(found: list[_Record], logs: dict[str, Array]) -> list[_Record]:
    """One cell's figures with their standings, and with a regret after each RMSE."""
    rivals = defaultdict(list)
    for figure in found:
        if "measured" in figure:
            rivals[figure["outcome"], figure["effect"], figure["measure"]].append(figure)
    for (_, _, name), group in rivals.items():
        measured: list[Measured] = [figure.pop("measured") for figure in group]
        ideal = group[0]["ideal"]
        for figure, standing in zip(group, ranking.standings(measured, ideal), strict=True):
            figure["standing"] = standing
        regrets = ranking.regrets(measured) if name == "rmse" else []
        for figure, regret in zip(group, regrets, strict=False):
            if np.isfinite(regret.value):
                logs[figure["key"]] = logs.get(figure["key"], 0) + regret.shares / regret.value
                figure["regret"] = {"measure": "regret", "value": regret.value, "mcse": regret.mcse}
    return [
        record
        for figure in found
        for record in ([figure, figure | figure["regret"]] if "regret" in figure else [figure])
    ]


def _messages(stored: pd.DataFrame) -> Iterator[_Record]:
    for column, kind in (("message", "failure"), ("first_warning", "warning")):
        texts = stored[["replicate", column]].dropna().drop_duplicates()
        for text, count in Counter(texts[column]).most_common(_MESSAGES_KEPT):
            first = texts.loc[texts[column] == text, "replicate"].min()
            yield {"kind": kind, "text": text, "count": count, "first": first}
