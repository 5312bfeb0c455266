import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest

from experiments import execution, merging
from experiments.code import importing
from experiments.running import backends, parcel, worker

RUN_PY = Path(__file__).parents[2] / "run.py"
ESTIMATOR = """
import ctypes, os, signal, time, warnings
from dataclasses import dataclass
import numpy as np
import ebwma

SCALE = 1.0

@dataclass(frozen=True)
class Plug:
    power: float = 1.0

    def weights(self, sample):
        a = sample.treated
        w = np.exp(SCALE * self.power * np.tanh(sample.covariates[:, 0]))
        unlucky = sample.covariates[0, 0] > 1.6
{body}
        return ebwma.Weights(w[a], w[~a], w[a] ** 2)
"""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """Writes an estimator plug-in whose `weights` runs `body`."""
    monkeypatch.chdir(tmp_path)

    def write(name, body=""):
        folder = tmp_path / "plugins"
        (folder / "estimator").mkdir(parents=True, exist_ok=True)
        (folder / f"estimator/{name}.yaml").write_text(
            f"{name}:\n  _target_: plugins.{name}.Plug\n"
        )
        (folder / f"{name}.py").write_text(ESTIMATOR.format(body=textwrap.indent(body, " " * 8)))
        return folder / f"{name}.py"

    return write


@pytest.fixture
def no_report(monkeypatch):
    """Drawing the figures takes longer than these tests' studies."""
    for module in (execution, merging):
        monkeypatch.setattr(module, "write_report", lambda *_: None)


@pytest.fixture
def in_process(monkeypatch):
    """Runs the workers' code in this process, since starting one takes longer than a tiny study."""

    def submit(batch):
        future = Future()
        future.set_result(worker.compute(batch))
        return future

    @contextmanager
    def backend(_):
        try:
            yield backends.Backend(submit, lambda: 1)
        finally:
            for name in parcel._received.keys() - {"plugins"}:
                del importing.served[name]
            parcel._received.clear()
            parcel._as_imported.clear()

    monkeypatch.setattr(execution, "on_this_machine", backend)


@pytest.fixture
def stored():
    """A store's rows as pandas reads them, in order and without timings."""

    def read(out):
        rows = pd.read_parquet(Path(out, "replicates")).drop(columns="seconds")
        keys = ["dgp", "n", "prevalence", "method", "variant", "seed", "outcome", "replicate"]
        assert not rows.duplicated(keys).any()
        return rows.sort_values(keys, ignore_index=True)

    return read


@pytest.fixture
def until():
    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "timed out"
            time.sleep(0.05)

    return wait


@pytest.fixture
def spawn(tmp_path):
    """Starts Python in a session of its own, `run.py` by default, and ends it after the test."""
    started = []

    def start(line, program=(RUN_PY,), cwd=tmp_path):
        command = [sys.executable, *program, *line.split()]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        # A test run in the background ignores SIGINT, and its children would too.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        started.append(psutil.Popen(command, cwd=cwd, text=True, start_new_session=True, **pipes))
        signal.signal(signal.SIGINT, before)
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            process.kill()
            process.wait()
        process.stderr.close()
