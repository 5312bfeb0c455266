"""What the solvers may not assume of the machine: a cache, its own threads, the host's memory."""

import importlib
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile
from threadpoolctl import threadpool_info, threadpool_limits

import dgps
import ebwma
from ebwma.qp import memory, threads

HEAD = "from ebwma.qp.compiling import compiled\n"
OUTER = "from inner import SHIFT, scaled\n@compiled('f8(f8)')\ndef f(x): return scaled(x) + SHIFT"


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Imports afresh a kernel that takes a function and a constant from another file."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "outer.py").write_text(HEAD + OUTER)

    def load(factor=2, shift=0):
        inner = f"from shift import SHIFT\n@compiled()\ndef scaled(x): return {factor} * x"
        (tmp_path / "inner.py").write_text(HEAD + inner)
        (tmp_path / "shift.py").write_text(f"SHIFT = {shift}")
        importlib.invalidate_caches()
        found = importlib.import_module("outer").f
        for name in ("outer", "inner", "shift"):
            del sys.modules[name]
        return found

    return load


def test_a_kernel_is_cached_until_what_it_uses_changes(kernel):
    assert not kernel().stats.cache_hits
    assert kernel().stats.cache_hits
    assert kernel(factor=3)(1.0) == 3
    assert kernel(factor=3, shift=10)(1.0) == 13


def test_a_kernel_needs_no_folder(kernel, tmp_path, monkeypatch):
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    found = kernel()
    assert found(1.0) == 2 and found.stats.cache_path is None


def test_a_kernel_survives_a_full_disk(kernel, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert kernel()(1.0) == 2


@pytest.mark.parametrize("part", ["*.nbi", "*.nbc"])
def test_a_torn_cache_is_written_again(kernel, tmp_path, part):
    kernel()
    (path,) = tmp_path.rglob(part)
    path.write_bytes(path.read_bytes()[:40])
    assert kernel()(1.0) == 2
    assert kernel().stats.cache_hits


def cross(limit):
    """Two threads' holds overlap, and the first ends first. The limits seen along the way."""
    holds, seen = [threads.one_blas_thread(), threads.one_blas_thread()], []
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        first.submit(holds[0].__enter__).result()
        second.submit(holds[1].__enter__).result()
        first.submit(holds[0].__exit__, None, None, None).result()
        seen += [second.submit(ask).result() for ask in (limit, threads.thread_count)]
        second.submit(holds[1].__exit__, None, None, None).result()
        return seen + [thread.submit(limit).result() for thread in (first, second)]


def test_a_limit_for_the_process_does_not_leak():
    def limit():
        return max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")

    with threadpool_limits(2):
        assert cross(limit) == [1, 2, 2, 2]


def test_a_limit_for_each_thread_does_not_leak(monkeypatch):
    class Library(threading.local):
        num_threads = 4

        def set_num_threads(self, count):
            self.num_threads = count

    library = Library()
    monkeypatch.setattr(threads, "_blas", lambda: [library])
    assert cross(lambda: library.num_threads) == [1, 4, 4, 4]


def test_threads_start_no_threads_of_their_own():
    with threadpool_limits(2):
        assert list(threads.in_threads(lambda _: threads.thread_count(), range(3))) == [1, 1, 1]
        assert threads.thread_count() == 2


VERSION_2 = {"memory.max": 900, "memory.current": 500, "memory.stat": "anon 1\ninactive_file 50"}
VERSION_1 = {
    "memory.limit_in_bytes": 900,
    "memory.usage_in_bytes": 500,
    "memory.stat": "inactive_file 1\ntotal_inactive_file 50",
}


@pytest.mark.parametrize(
    ("membership", "groups"),
    [
        ("0::/", {".": VERSION_2}),
        ("0::/job/step", {"job": VERSION_2, "job/step": VERSION_2 | {"memory.max": "max"}}),
        ("5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/", {"memory": VERSION_1}),
    ],
)
def test_free_memory_is_the_containers(membership, groups, tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_MOUNT", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    assert memory.free_bytes() > 10**6
    (tmp_path / "cgroup").write_text(membership)
    for group, files in groups.items():
        (tmp_path / group).mkdir(exist_ok=True)
        for name, value in files.items():
            (tmp_path / group / name).write_text(f"{value}\n")
    assert memory.free_bytes() == 450
    sample = dgps.Kang().draw(np.random.default_rng(0), 1000, 0.5).sample
    with pytest.raises(ebwma.SolverError, match="more memory than is free"):
        ebwma.EnergyBalancing(solver="osqp").weights(sample)
