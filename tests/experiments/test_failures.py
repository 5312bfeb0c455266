from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ebwma
from experiments import Study, replay

pytestmark = pytest.mark.usefixtures("no_report")
CELL = {"dgp": "kang", "n": 60, "prevalence": 0.5, "outcome": 1}
LINE = "simulate dgp=kang n=60 prevalence=0.5 outcome=1 out=out"
FAULTS = {
    "raises": ("1 / 0", "error", "ZeroDivisionError"),
    "exits": ("raise SystemExit(3)", "error", "SystemExit"),
    "nan": ("w[:] = np.nan", "error", "NaN"),
    "negative": ("w[:] = -1", "error", "negative"),
    "short": ("a, w = a[2:], w[2:]", "error", "entries for"),
    "writes": ("sample.covariates[0] = 0", "error", "read-only"),
    "infeasible": ("raise ebwma.InfeasibleError('None fit.')", "infeasible", "None fit."),
    "stalls": ("raise ebwma.SolverError('Stalled.')", "not_converged", "Stalled."),
    "segfault": ("ctypes.string_at(0)", "error", "segmentation fault"),
    "killed": ("os.kill(os.getpid(), signal.SIGKILL)", "error", "out of memory"),
    "hangs": ("ctypes.PyDLL(None).sleep(1000)", "error", "Timed out after 2 s"),
}


@pytest.mark.parametrize(("n_jobs", "names"), [(2, list(FAULTS)), (1, ["segfault"])])
def test_a_fault_costs_one_row(plugin, n_jobs, names):
    for name in names:
        plugin(name, f"if unlucky: {FAULTS[name][0]}")
    results = Study(**CELL, estimator=["glm", *names], replicates=12).run(
        "out", n_jobs=n_jobs, timeout=2
    )
    unlucky = [replay("out", i, method="glm").data()["X1"][0] > 1.6 for i in range(12)]
    assert 0 < sum(unlucky) < 6 and not results.given_up
    rows = results.replicates().set_index("method")
    assert (rows.loc["glm", "status"] == "ok").all()
    for name in names:
        _, status, message = FAULTS[name]
        assert list(rows.loc[name, "status"]) == [status if bad else "ok" for bad in unlucky]
        assert all(message in text for text in rows.loc[name, "message"][unlucky])


def test_a_crash_that_does_not_recur_leaves_no_failure(plugin):
    plugin("once", "if not os.path.exists('done'): open('done', 'w').close(); os._exit(9)")
    rows = Study(**CELL, estimator="once", replicates=5).run("out", n_jobs=1).replicates()
    assert Path("done").exists() and list(rows["status"]) == ["ok"] * 5


@pytest.mark.usefixtures("in_process")
def test_giving_up_and_retrying(plugin, cli, stored):
    plugin("broken", "open('needed')")
    plugin("never", "raise ebwma.InfeasibleError('None fit.')")
    line = f"{LINE} estimator=[broken,never,glm] replicates=40"
    for _ in range(2):
        code, _, error = cli(line)
        assert code == 1 and "gave up broken" in error and "FileNotFoundError" in error
        assert dict(stored("out")["method"].value_counts()) == {
            "broken": 20,
            "never": 40,
            "glm": 40,
        }
    code, output, error = cli("replay out --method broken --replicate 3")
    assert code == 1 and "open('needed')" in error and "as the stored row says" in output
    Path("needed").touch()
    assert cli(f"{line} retry_errors=true")[0] == 0
    assert dict(stored("out")["status"].value_counts()) == {"ok": 80, "infeasible": 40}


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("bad", [(np.nan, -1, 1), (1, -np.inf, np.inf)])
def test_an_interval_that_is_not_finite_costs_only_itself(tmp_path, bad):
    class Shaky:
        def estimate(self, sample, outcome):
            good = ebwma.Interval(1, -1, 1)
            return ebwma.Estimate(3, 1, 2, {"TE": good, "NDE": good, "NIE": ebwma.Interval(*bad)})

    row = Study(**CELL, estimator=Shaky(), replicates=1).run(tmp_path).replicates().iloc[0]
    assert (row.status, row.NIE, row.TE_se, row.warnings) == ("ok", 1, 1, 1)
    assert row[["NIE_se", "NIE_lower", "NIE_upper"]].isna().all()


def test_warnings_are_counted_and_not_printed(plugin, capfd):
    plugin("noisy", "warnings.warn('Careful'); warnings.warn('Careful')")
    rows = Study(**CELL, estimator="noisy", replicates=5).run("out").replicates()
    assert set(rows["warnings"]) == {2} and set(rows["first_warning"]) == {"UserWarning: Careful"}
    assert "Careful" not in capfd.readouterr().err


@pytest.mark.usefixtures("in_process")
def test_replay(plugin, cli, stored):
    source = plugin("mine")
    cli(f"{LINE} estimator=[mine,ebwma] replicates=3 resamples=20")
    code, output, _ = cli("replay out --method ebwma --replicate 2 --csv data.csv")
    assert code == 0 and "It matches" in output
    fit = ebwma.mediate(pd.read_csv("data.csv"), "A", "M", "Y1", ["X1", "X2", "X3", "X4"])
    row = stored("out").query("method == 'ebwma' and replicate == 2").iloc[0]
    assert fit.nie == pytest.approx(row["NIE"]) and row["NIE_lower"] < row["NIE"] < row["NIE_upper"]
    assert "method from ['ebwma', 'mine']" in cli("replay out --replicate 2")[2]
    assert "It has 0 to 2" in cli("replay out --method mine --replicate 9")[2]
    source.write_text(source.read_text().replace("** 2", "** 3"))
    code, output, _ = cli("replay out --method mine --replicate 2")
    assert code == 1 and "code has changed" in output and "differs" in output
