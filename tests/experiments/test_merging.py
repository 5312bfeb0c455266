import errno
import fcntl
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import ebwma
from experiments import Study, merge, open_results
from experiments.storage import schema
from experiments.storage.store import Store

pytestmark = pytest.mark.usefixtures("no_report", "in_process")
SMALL = Study(dgp="kang", n=40, prevalence=0.5, outcome=1, estimator="mine", replicates=7)
LINE = "simulate dgp=kang n=40 prevalence=0.5 outcome=1 estimator=mine replicates=7"


@pytest.fixture(autouse=True)
def mine(plugin):
    Path("shift").write_text("1")
    return plugin("mine", "w = w + np.loadtxt('shift')")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_shards_merge_with_gaps_named_and_inputs_left_alone(cli, stored):
    for index in (1, 2, 3):
        assert cli(f"{LINE} shard={index}/3 out=parts/{index}")[0] == 0
    assert list(stored("parts/2").replicate) == [1, 4]
    before = contents("parts")
    code, _, error = cli("merge parts/1 parts/3 parts/3 --out all")
    assert code == 0 and "missing 2 of 7 replicates (1, 4)" in error
    assert cli("merge parts/2 parts/1 --out all")[::2] == (0, "")
    assert "left alone" in cli("merge parts/1 parts/2 --out parts/2")[2]
    assert contents("parts") == before
    SMALL.run("whole")
    assert_frame_equal(stored("all"), stored("whole"))
    assert SMALL.run("all").computed == 0
    assert SMALL.run("none", shard="9/9").replicates().empty


@pytest.mark.parametrize("shards", [(None, None), ("1/2", "2/2")])
@pytest.mark.parametrize("change", ["data", "code"])
def test_folders_that_disagree_are_refused(mine, shards, change):
    SMALL.run("a", shard=shards[0])
    path = Path("shift") if change == "data" else mine
    path.write_text(path.read_text().replace("1", "2"))
    SMALL.run("b", shard=shards[1])
    with pytest.raises(ebwma.StoreError, match="disagree"):
        merge(["a", "b"], "all")
    assert not Path("all").exists()


def test_parts_copied_by_hand_lose_nothing(cli, stored):
    replace(SMALL, outcome=[1, 2], replicates=3).run("a")
    SMALL.run("b")
    shutil.copytree("b/replicates", "a/replicates", dirs_exist_ok=True)
    assert list(open_results("a").replicates().replicate) == [*range(7), *range(3)]
    assert SMALL.run("a").computed == 0 and len(stored("a")) == 10


def test_parts_copied_by_hand_that_disagree_are_not_read(stored):
    SMALL.run("a")
    Path("shift").write_text("2")
    SMALL.run("b")
    shutil.copytree("b/replicates", "a/replicates", dirs_exist_ok=True)
    with pytest.raises(ebwma.StoreError, match="disagree"):
        open_results("a")
    assert len(SMALL.run("a").replicates(stale=True)) == 14
    assert_frame_equal(stored("a"), stored("b"))


@pytest.mark.parametrize(
    ("step", "done"), [("write", 0), ("write", 1), ("delete", 0), ("delete", 1)]
)
def test_the_migration_from_format_1_survives_being_killed(monkeypatch, step, done):
    out = shutil.copytree(Path(__file__).parents[1] / "fixtures/store_format_1", Path("old"))
    then = pd.read_parquet(out / "replicates")
    before, steps = open_results(out).replicates(), [getattr(Store, step)] * done
    with monkeypatch.context() as patch, pytest.raises(IndexError):
        patch.setattr(Store, step, lambda *arguments: steps.pop()(*arguments))
        Store.locked(out, print).__enter__()
    assert_frame_equal(open_results(out).replicates(), before)
    with Store.locked(out, print):
        now = pd.read_parquet(out / "replicates")
    assert list(now.columns) == schema.SCHEMA.names
    order = ["key", "outcome", "replicate"]
    then, now = (rows.sort_values(order, ignore_index=True) for rows in (then, now[then.columns]))
    assert_frame_equal(now, then, check_exact=True)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_flock_still_has_one_writer(monkeypatch, code):
    def refuse(*_):
        raise OSError(code, "No flock")

    monkeypatch.setattr(fcntl, "flock", refuse)
    with Store.locked(Path("out"), print), pytest.raises(SystemExit, match="Another run"):
        SMALL.run("out", tell=sys.exit)
    assert SMALL.run("out").computed == 7
