"""Where batches run: on this machine, or on a Dask cluster. Both use the same worker processes."""

import logging
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ebwma.errors import ConfigError, EbwmaError
from experiments.running.pool import Crash, Pool
from experiments.running.rows import Row
from experiments.running.worker import Batch

Outcome = list[list[Row]] | Crash
_pools: dict[str, Pool] = {}  # on a Dask worker, one for each run that uses it


@dataclass(frozen=True)
class Backend:
    """`slots` is how many batches can run at once now; it changes as a cluster does."""

    submit: Callable[[Batch], Future[Outcome]]
    slots: Callable[[], int]


@contextmanager
def on_this_machine(workers: int) -> Iterator[Backend]:
    """A pool of `workers` processes."""
    pool, threads = Pool(), ThreadPoolExecutor(workers)
    try:
        yield Backend(lambda batch: threads.submit(pool.run, _at_home(batch)), lambda: workers)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()


def _at_home(batch: Batch) -> Batch:
    """Without the data files, which a worker on this machine reads where they lie."""
    design, estimator = (replace(parcel, data={}) for parcel in (batch.design, batch.estimator))
    return replace(batch, design=design, estimator=estimator)


@contextmanager
def on_dask(workers: int, address: str | None) -> Iterator[Backend]:
    """The cluster at `address`, or a local one of `workers` workers."""
    try:
        import distributed
    except ImportError:
        raise ConfigError('backend=dask needs Dask: pip install "dask[distributed]".') from None
    run = uuid.uuid4().hex
    with ExitStack() as stack:
        if address is None:
            # Threads are enough for its workers, since each hands its batches to a process.
            address = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    processes=False,
                    protocol="tcp",
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=None,
                    silence_logs=logging.CRITICAL,
                )
            ).scheduler_address
        try:
            client = stack.enter_context(
                distributed.Client(address, timeout=15, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise ConfigError(
                f"No Dask scheduler answers at {address}. Start one, or correct backend.address."
            ) from error
        executor = client.get_executor(pure=False)
        stack.callback(_release, client, run)

        def ask(request: Callable[..., Any], *arguments: Any) -> Any:
            try:
                return request(*arguments)
            except Exception as error:
                raise EbwmaError(
                    f"The Dask scheduler is lost ({type(error).__name__}). Finished rows are "
                    "stored: start it again, and run the same command to go on."
                ) from error

        submit = partial(ask, executor.submit, _run_on_worker, run)
        yield Backend(submit, lambda: sum(ask(client.nthreads).values()))


def _release(client: Any, run: str) -> None:
    with suppress(Exception):  # if the cluster has gone, so have the processes
        client.run(_close_on_worker, run, on_error="ignore")


def _run_on_worker(run: str, batch: Batch) -> Outcome:
    return _pools.setdefault(run, Pool()).run(batch)


def _close_on_worker(run: str) -> None:
    # The closed pool stays listed, so a batch that is still queued starts no new process.
    _pools.setdefault(run, Pool()).close()
