import json
import threading
from pathlib import Path

import psutil
import pytest
from pandas.testing import assert_frame_equal

from experiments import Study

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.fixture
def study(plugin, tmp_path):
    # A process that meets an unlucky replicate signs in, and waits while it is told to.
    hold = f"""if unlucky and os.path.exists({str(tmp_path / "hold")!r}):
    open({str(tmp_path)!r} + f"/{{os.getppid()}}.busy", "w").close()
    while os.path.exists({str(tmp_path / "hold")!r}): time.sleep(0.1)"""
    plugin("mine", hold)
    plugin("crash", "if sample.covariates[0, 0] > 2.5: ctypes.string_at(0)")
    return Study(
        dgp="kang", n=60, prevalence=0.5, estimator=["ebwma", "mine", "crash"], replicates=40
    )


def test_a_cluster_that_loses_a_worker_gives_joblibs_rows(study, spawn, until, stored, tmp_path):
    study.run("local", n_jobs=2)
    assert (stored("local")["status"] == "error").any()
    elsewhere = tmp_path / "elsewhere"  # a folder with no plug-ins
    elsewhere.mkdir()
    loopback = "--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --no-dashboard"
    quiet = ("-c", "import logging, dask.cli; logging.disable(); dask.cli.run_cli()")
    spawn(f"scheduler {loopback} --port 0 --scheduler-file s.json", quiet, elsewhere)
    until(lambda: (elsewhere / "s.json").exists() and (elsewhere / "s.json").stat().st_size)
    address = json.loads((elsewhere / "s.json").read_text())["address"]
    workers = [
        spawn(f"worker {address} {loopback} --nthreads 1 --no-nanny", quiet, elsewhere)
        for _ in "ab"
    ]
    Path("hold").touch()

    def kill_a_busy_worker():
        try:
            until(lambda: list(tmp_path.glob("*.busy")))
            busy = int(next(tmp_path.glob("*.busy")).stem)
            next(worker for worker in workers if worker.pid == busy).kill()
        finally:
            (tmp_path / "hold").unlink()

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    study.run("cluster", backend="dask", address=address)
    killer.join()
    assert sorted(worker.poll() is None for worker in workers) == [False, True]
    assert_frame_equal(stored("cluster"), stored("local"), check_exact=True)


def test_the_local_cluster_listens_on_loopback_only(plugin, stored):
    plugin("mine")
    study, hosts = Study(dgp="kang", n=60, prevalence=0.5, estimator="mine", replicates=9), set()

    def note_sockets(*_):
        hosts.update(c.laddr.ip for c in psutil.Process().net_connections() if c.status == "LISTEN")

    study.run("dask", backend="dask", n_jobs=2, progress=note_sockets)
    study.run("local", n_jobs=1)
    assert hosts == {"127.0.0.1"}
    assert_frame_equal(stored("dask"), stored("local"), check_exact=True)
