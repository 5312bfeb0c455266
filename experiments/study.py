"""A simulation study, defined and run from plain Python."""

import itertools
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from joblib import cpu_count

from ebwma.errors import ConfigError, require_choice, require_flag, require_integer, require_number
from ebwma.inference.half_samples import require_resamples
from ebwma.progress import Listener, listening
from experiments.planning.catalogue import PLUGINS, Catalogue
from experiments.planning.plan import Planned, Planner, listed, planned, truths_of
from experiments.results import Results, write_report
from experiments.running.backends import on_dask, on_this_machine
from experiments.running.driver import Driver
from experiments.running.queue import Queue
from experiments.storage.provenance import provenance
from experiments.storage.store import Store

_SMALLEST_N = 10
_STORED = ["outcome", "replicate", "status", "message"]


@dataclass(frozen=True)
class RunOptions:
    """How a study is computed. None of it changes a successful row."""

    n_jobs: int = -1
    backend: str = "joblib"
    address: str | None = None
    timeout: float = 600
    retry_errors: bool = False

    def __post_init__(self) -> None:
        if self.n_jobs != -1:
            require_integer("n_jobs (or -1, for every core)", self.n_jobs, 1)
        require_choice("backend", self.backend, ("joblib", "dask"))
        if self.address is not None and self.backend != "dask":
            raise ConfigError("A scheduler's address needs backend=dask.")
        require_number("timeout", self.timeout, above=0, below=1e9)
        require_flag("retry_errors", self.retry_errors)


def _to_stderr(message: str) -> None:
    print(message, file=sys.stderr)


@dataclass(frozen=True, kw_only=True)
class Study:
    """Designs x n x prevalence x outcome models x estimators. The defaults are the paper's.

    dgp, estimator: a name, an object, a list of either, or a dict from labels to either.
    n, prevalence, outcome: one value or a list. `outcome=None` means all of each design's models.
    resamples: half-samples per replicate, for estimators that have no intervals of their own.
    parameters: for those given by name, as {"dgp.kang.mediator_sd": [1, 5]}. A list is an axis.
    plugins: the folder in which names are looked up after the built-in ones.
    """

    dgp: Any = ("kang", "hainmueller")
    estimator: Any = ("glm", "glm_published", "gbm", "mw", "ebwma")
    n: Any = (500, 1000)
    prevalence: Any = (0.3, 0.5, 0.7)
    outcome: Any = None
    replicates: int = 2000
    seed: int = 1
    resamples: int = 0
    parameters: Mapping[str, Any] = field(default_factory=dict)
    plugins: str | Path = PLUGINS

    def __post_init__(self) -> None:
        for axis in ("n", "prevalence", "outcome"):
            if not listed(getattr(self, axis)):
                raise ConfigError(f"{axis} is an empty list. Give it a value, or leave it out.")
        for n in listed(self.n):
            require_integer("n", n, _SMALLEST_N)
        for prevalence in listed(self.prevalence):
            require_number(
                "prevalence (the share treated, such as 0.5)", prevalence, above=0, below=1
            )
        require_integer("replicates", self.replicates, 1)
        require_integer("seed", self.seed, 0)
        require_number("seed", self.seed, below=2**63)
        require_resamples(self.resamples)

    def plan(self) -> list[Planned]:
        """Every series of the study, from the code as it is now. Raises if anything is invalid."""
        planner = Planner(Catalogue(self.plugins), self.dgp, self.estimator, self.parameters)
        plans: dict[str, Planned] = {}
        for design, estimators in planner.pairs():
            truths = truths_of(design, None if self.outcome is None else listed(self.outcome))
            for n, prevalence, estimator in itertools.product(
                listed(self.n), listed(self.prevalence), estimators
            ):
                cell = {
                    "n": n,
                    "prevalence": prevalence,
                    "seed": int(self.seed),
                    "resamples": int(self.resamples),
                }
                plan = planned(design, estimator, truths, **cell)
                plans[plan.series.key] = plan
            for component in (design, *estimators):
                _ = component.pickled  # while the plug-ins that were just read are the loaded ones
        return list(plans.values())

    def run(
        self,
        out: str | Path = "runs/default",
        *,
        progress: Listener | None = None,
        tell: Callable[[str], None] = _to_stderr,
        **options: Any,
    ) -> Results:
        """Compute what `out` lacks, write the summaries and the report, and return the results.

        options: `n_jobs`, `backend`, `address`, `timeout` and `retry_errors`.
        progress: called with (task, done, total). tell: called with each notice.
        """
        for name in options:
            require_choice("option", name, [option.name for option in fields(RunOptions)])
        record = {
            "command": None,
            "config": {**vars(self), "plugins": str(self.plugins), **options},
        }
        with listening(progress):
            return execute(self.plan(), self.replicates, out, RunOptions(**options), record, tell)


def execute(
    plans: list[Planned],
    replicates: int,
    out: str | Path,
    options: RunOptions,
    record: dict[str, Any],
    tell: Callable[[str], None],
) -> Results:
    """Bring the store under `out` up to date with `plans`, and report on it."""
    if not str(out):
        raise ConfigError("out is empty. Name a folder, such as out=runs/mine.")
    with Store.locked(Path(out).expanduser(), tell) as store:
        counts = {plan.series.cell: int(replicates) for plan in plans}
        store.record_run(record | provenance(), counts)
        _retire_stale(store, plans, tell)
        queues = []
        for plan in plans:
            store.restore(key := plan.series.key)
            if options.retry_errors:
                store.retire_errors(key)
            queues.append(Queue(plan, replicates, store.rows(key, _STORED, every=True)))
        driver = Driver(queues, store, options.timeout, tell)
        wanted = len(plans) * replicates
        stored = wanted - sum(queue.remaining for queue in queues)
        tell(f"Fits: {wanted:,} wanted, {stored:,} stored, {driver.total:,} to compute.")
        if driver.total:
            workers = cpu_count() if options.n_jobs == -1 else options.n_jobs
            dask = options.backend == "dask"
            with on_dask(workers, options.address) if dask else on_this_machine(workers) as backend:
                driver.run(backend)
        given_up = {str(queue.plan.series): queue.error for queue in queues if queue.given_up}
        results = Results(store, given_up, driver.total)
        write_report(store, results)
        return results


def _retire_stale(store: Store, plans: list[Planned], tell: Callable[[str], None]) -> None:
    current = {plan.series.key for plan in plans}
    stale: dict[str, int] = {}
    for key, old in list(store.series.items()):
        if key not in current and any(plan.series.outdates(old) for plan in plans):
            name = f"{old.method_label} on {old.design_label}"
            stale[name] = stale.get(name, 0) + len(store.rows(key, _STORED, every=True))
            store.retire(key)
    for name, rows in stale.items():
        tell(f"Stale, since its code or defaults changed: {name} ({rows:,} rows).")
    if stale:
        tell(f"They are kept in {store.out / 'stale'} until you run `ebwma prune {store.out}`.")
