"""The tables of a study."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ebwma.effects import EFFECTS
from ebwma.pages.formats import MCSE, Table
from experiments.reporting.measures import STATISTICS
from experiments.reporting.summary import Summary
from experiments.storage.schema import STATUSES

_ROW = ["design", "n", "prevalence", "label"]
_SHOWN = {"label": "method"}
#: Each measure's title and ideal value.
_MEASURES = {
    "rmse": ("RMSE", 0),
    "bias": ("Bias", 0),
    "mcsd": ("Monte Carlo SD", 0),
    "coverage": ("Coverage of 95% intervals", 0.95),
    "se_ratio": ("Reported SE over true SD", 1),
}
_DIAGNOSTICS = {
    "ess": "Effective sample size",
    "max_share": "Largest weight's share",
    "cv": "Coefficient of variation",
}


def performance_tables(summary: Summary) -> Iterator[Table]:
    """A table for each measure and outcome model."""
    figures = summary.figures
    for outcome, part in figures.groupby("outcome"):
        attempted = part[part["measure"] == "converged"].set_index(_ROW)["replicates"]
        for measure, (title, ideal) in _MEASURES.items():
            if (rows := part[part["measure"] == measure]).empty:
                continue
            frame = pd.DataFrame(index=rows.set_index(_ROW).index.unique())
            for effect in EFFECTS:
                of_effect = rows[rows["effect"] == effect].set_index(_ROW)
                frame[effect], frame[effect + MCSE] = of_effect["value"], of_effect["mcse"]
            frame["used"] = of_effect["replicates"]
            frame["failed"] = attempted.reindex(frame.index) - frame["used"]
            frame = frame.reset_index().rename(columns=_SHOWN)
            yield Table(
                name=measure if outcome == 1 else f"{measure}_outcome{outcome}",
                title=f"{title}, outcome model {outcome}",
                frame=frame,
                note="Monte Carlo SEs are in brackets, and the best method in each cell is bold. "
                "Failed replicates are counted and take no part in the figures.",
                keys=3,
                marks=dict.fromkeys(_best(frame, ideal), "best"),
            )


def with_counts_in_title(table: Table) -> Table:
    """A narrower performance table, if every row has the same replicates and no failure."""
    used = table.frame["used"].unique()
    if len(used) != 1 or table.frame["failed"].any():
        return table
    title = f"{table.title} ({used[0]:,} replicates, none failed)"
    return replace(table, title=title, frame=table.frame.drop(columns=["used", "failed"]))


def _best(frame: pd.DataFrame, ideal: float) -> set[tuple[int, str]]:
    best = set()
    for _, cell in frame.groupby(_ROW[:3]):
        for effect in EFFECTS:
            if len(distance := (cell[effect].dropna() - ideal).abs()) > 1:
                best |= {(row, effect) for row in distance.index[distance == distance.min()]}
    return best


def one_outcome(figures: pd.DataFrame) -> pd.DataFrame:
    """Each series' figures for one outcome model: the one with most failures, then most rows."""
    counts = figures[figures["measure"] == "count_ok"]
    counts = counts.assign(failed=counts["replicates"] - counts["value"])
    chosen = counts.sort_values(["failed", "replicates"], ascending=False).drop_duplicates("key")
    return figures.merge(chosen[["key", "outcome"]])


def _wide(figures: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    rows = figures[figures["measure"].isin(columns)].set_index(_ROW)
    frame = pd.DataFrame(index=rows.index.unique())
    for measure, column in columns.items():
        part = rows[rows["measure"] == measure]
        frame[column] = part["value"].astype(int) if measure.startswith("count") else part["value"]
        if part["mcse"].notna().any():
            frame[column + MCSE] = part["mcse"]
    return frame.reset_index().rename(columns=_SHOWN)


def convergence_table(summary: Summary) -> Table:
    """How each method's replicates ended."""
    columns = {"converged": "converged"} | {f"count_{s}": s for s in (*STATUSES, "warned")}
    note = "The share of replicates that gave an estimate, and the count of each status."
    return Table(
        "convergence", "Convergence", _wide(one_outcome(summary.figures), columns), note, keys=3
    )


def weight_tables(summary: Summary) -> Iterator[Table]:
    """The spread over replicates of each diagnostic of the weights w10."""
    figures = one_outcome(summary.figures)
    for name, title in _DIAGNOSTICS.items():
        frame = _wide(figures, {f"{name}_{statistic}": statistic for statistic in STATISTICS})
        if len(frame):
            note = "Over the successful replicates, with Monte Carlo SEs in brackets."
            yield Table(
                name, f"{title} of w10", frame, note, keys=3, digits=1 if name == "ess" else 3
            )


def miss_table(summary: Summary) -> Table:
    """The figures that are more than three combined SEs from the paper's."""
    misses = summary.comparison[summary.comparison["z"].abs() > 3]
    columns = [*_ROW, "outcome", "effect", "measure", "value", "mcse", "paper", "z"]
    frame = misses[columns].rename(columns=_SHOWN | {"value": "ours", "mcse": "ours" + MCSE})
    return Table("misses", "More than 3 combined SEs from the paper", frame, keys=3)


def message_table(summary: Summary) -> Table:
    """Each series' commonest failures and warnings."""
    frame = summary.messages[[*_ROW, "kind", "count", "first", "text"]]
    names = _SHOWN | {"first": "first replicate", "text": "message"}
    return Table("messages", "Failures and warnings", frame.rename(columns=names), keys=3)
