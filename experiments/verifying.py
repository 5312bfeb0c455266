"""Computes replicates again: to see that code repeats itself, and that stored rows still hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ebwma.errors import DIED, ConfigError
from experiments.running.backends import Backend
from experiments.running.driver import computed
from experiments.running.planned import Planned
from experiments.running.queue import Queue
from experiments.running.rows import TIMED_OUT, Row
from experiments.storage.agreement import disagreement, results_of

_FEW, _MORE, _MANY = 3, 10, 30  # replicates: at least, if they are quick, and to adopt a series
_PROBES = 5  # replicates that are tried twice, if they are quick
_QUICK = 0.05  # seconds for all of a series' replays


class Verdict(NamedTuple):
    """How many replicates were replayed, how many timed out, and the first difference."""

    replayed: int
    timed_out: int
    difference: str | None


@dataclass(frozen=True)
class Verifier:
    """Runs its checks on the study's own workers."""

    backend: Backend
    timeout: float

    def require_repeatable(self, plans: list[Planned]) -> dict[str, list[Row]]:
        """Refuse code that gives two answers. Returns replicate 0 of each series that was tried.

        Each design is tried with each estimator in one cell: after a new import, and in another
        order, so that state which passes between replicates shows too.
        """
        plans = list({(p.design, p.estimator): p for p in reversed(plans)}.values())
        queues = [Queue(plan, [0], patience=self.timeout) for plan in plans]
        firsts = computed(queues, self.backend, self.timeout, "First fits")
        tried, queues = {}, []
        for plan, rows in zip(plans, firsts, strict=True):
            if rows:
                tried[plan.series.key], seconds = rows, max(rows[0]["seconds"], 1e-6)
                more = range(1, min(_PROBES, int(4 * _QUICK / seconds)))
                numbers = [0, 0, *more, *reversed(more)]
                queues.append(Queue(plan, numbers, afresh=True, patience=4 + 10 * seconds))
        again = computed(queues, self.backend, self.timeout, "Repeats")
        for queue, rows in zip(queues, again, strict=True):
            rows = tried[queue.plan.series.key] + rows
            if difference := disagreement(rows, rows):
                raise ConfigError(
                    f"{queue.plan.series} is not reproducible: {difference}. Draw "
                    "random numbers from `rng` or from a generator that you seed, in truths() too, "
                    "and keep no state between replicates."
                )
        return tried

    def replay(self, cases: Sequence[tuple[Planned, pa.Table]], thorough: bool) -> list[Verdict]:
        """Recompute some of each table's rows with its plan's code."""
        queues, samples = [], []
        for plan, table in cases:
            samples.append(sample := _sample(table, thorough))
            models = sorted({row["outcome"] for row in sample} & plan.all_truths.keys())
            plan = replace(plan, truths={model: plan.all_truths[model] for model in models})
            queues.append(Queue(plan, sorted({row["replicate"] for row in sample if models})))
        again = computed(queues, self.backend, self.timeout, "Replays")
        verdicts = []
        for (plan, table), sample, rows in zip(cases, samples, again, strict=True):
            late = {r["replicate"] for r in rows if str(r.get("message")).startswith(TIMED_OUT)}
            rows = [row for row in rows if row["replicate"] not in late]
            gone = set(table["outcome"].unique().to_pylist()) - plan.all_truths.keys()
            difference = (
                f"outcome model {min(gone)} is gone" if gone else disagreement(sample, rows)
            )
            verdicts.append(Verdict(len({r["replicate"] for r in rows}), len(late), difference))
        return verdicts


def _sample(table: pa.Table, thorough: bool) -> list[Row]:
    """The rows to replay. A replicate that crashed or timed out is never among them."""
    rows = table.select(["outcome", "replicate", "status", "message", "seconds"]).to_pandas()
    crashed = (rows.status == "error") & rows.message.fillna("").str.startswith((TIMED_OUT, DIED))
    rows = rows[~rows.replicate.isin(rows.replicate[crashed])]
    if rows.empty:
        return []
    if not thorough and (rows.status != "error").any():
        rows = rows[rows.status != "error"]  # a passing error should not cost a series its rows
    numbers = np.unique(rows.replicate)
    seconds = rows.seconds.mean() * rows.outcome.nunique()
    count = _MANY if thorough else int(np.clip(_QUICK / max(1e-6, seconds), _FEW, _MORE))
    chosen = {*rows.groupby("outcome").replicate.min(), numbers[-1]}
    others = np.random.default_rng(len(numbers)).permutation(np.setdiff1d(numbers, list(chosen)))
    chosen.update(others[: max(0, count - len(chosen))])
    if thorough:
        for _, of_status in rows.groupby("status"):
            chosen.update(np.unique(of_status.replicate)[:_FEW])
        values = results_of(table.take(rows.index.to_numpy()).to_pylist()).select_dtypes("number")
        for _, of_model in values.set_index(rows.replicate).groupby(rows.outcome.to_numpy()):
            of_model = of_model.dropna(axis=1, how="all")
            chosen.update(of_model.idxmin(), of_model.idxmax())
    return table.filter(pc.field("replicate").isin([int(n) for n in chosen])).to_pylist()
