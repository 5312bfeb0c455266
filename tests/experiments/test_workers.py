"""Ordinary Python reaches a worker process."""

import json
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import joblib
import pytest

from experiments import Study, check
from experiments.planning.catalogue import Catalogue
from experiments.planning.components import from_config
from experiments.running.parcel import send_with_files
from experiments.running.pool import Pool
from experiments.running.worker import Batch

pytestmark = pytest.mark.usefixtures("no_report")
CELL = {"dgp": "kang", "n": 40, "prevalence": 0.5, "outcome": 1, "replicates": 3}
HABITS = """
import functools, pathlib
import numpy as np
import patsy
import ebwma
import plugins.parts.helper

HERE = float((pathlib.Path(plugins.parts.helper.__file__).parent / "data.txt").read_text())

@functools.lru_cache
def cached():
    return float(np.loadtxt("plugins/parts/data.txt"))

def bend(x):
    return 0 * x + plugins.parts.helper.VALUE

class Plug:
    def estimate(self, sample, outcome):
        return ebwma.Estimate(cached(), HERE, patsy.dmatrix("0 + bend(y)", {"y": outcome})[0, 0])
"""
MEANS = ["mu11", "mu00", "mu10"]


@pytest.fixture
def habits(plugin):
    plugin("mine").write_text(HABITS)
    Path("plugins/parts").mkdir()
    Path("plugins/parts/helper.py").write_text("VALUE = 3\n")
    Path("plugins/parts/data.txt").write_text("2")


@pytest.mark.usefixtures("habits")
def test_caches_formulas_and_dotted_imports_run_and_their_versions_are_kept():
    for decoy in ("signal.py", "random.py", "patsy.py"):
        Path(decoy).write_text("open('imported', 'w')")
    rows = Study(**CELL, estimator="mine").run("out", n_jobs=1).replicates()
    assert rows[MEANS].to_numpy().tolist() == [[2, 2, 3]] * 3 and not Path("imported").exists()
    (run,) = json.loads(Path("out/manifest.json").read_text())["runs"]
    assert run["versions"]["patsy"] == metadata.version("patsy")


@pytest.mark.usefixtures("habits")
def test_a_worker_that_lacks_the_files_is_sent_them():
    (plan,) = Study(**CELL, estimator="mine").plan()
    shutil.rmtree("plugins")
    pool = Pool()
    try:
        ((row,),) = pool.run(Batch(*plan.parcels, (plan.replicate(0, [1]),), 60))
    finally:
        pool.close()
    assert [row.get(mean) for mean in MEANS] == [2, 2, 3], row


@pytest.mark.usefixtures("habits")
def test_a_plugin_reaches_joblibs_workers(sample):
    catalogue = Catalogue()
    component = from_config(catalogue, "estimator", "mine", catalogue.config("estimator", "mine"))
    send_with_files(component)
    with joblib.externals.loky.ProcessPoolExecutor(1) as pool:
        found = pool.submit(component.instance.estimate, sample, sample.mass).result()
    assert (found.mu11, found.mu10) == (2, 3)


@pytest.mark.usefixtures("habits")
def test_a_scripts_own_code_runs_and_is_topped_up():
    ending = f"""
import experiments, experiments.execution, scipy.stats
experiments.execution.write_report = lambda *_: None
class Noisy:
    def __init__(self):
        self.law = scipy.stats.t(5)
    def estimate(self, sample, outcome):
        return ebwma.Estimate(self.law.rvs(), 0, 0)
study = experiments.Study(**{CELL}, estimator=[Plug(), Noisy()])
results = study.run("out", n_jobs=1)
print(results.computed, results.replicates().mu11.nunique(), results.replicates().mu10.sum())
"""
    for replicates, expected in ((3, "6 4 9.0"), (4, "2 5 12.0")):
        script = HABITS + ending.replace("'replicates': 3", f"'replicates': {replicates}")
        Path("script.py").write_text(script)
        assert subprocess.check_output([sys.executable, "script.py"], text=True).strip() == expected


def test_check_fails_what_a_worker_cannot_run(plugin):
    plugin("mine", "import sys; assert 'pytest' in sys.modules")
    assert [c.name for c in check("mine") if not c.passed] == ["can be sent to a worker"]
