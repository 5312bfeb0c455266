import errno
import fcntl
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

import ebwma
from experiments import Study, merge, open_results
from experiments.storage import parts, schema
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


def test_a_migration_to_a_wider_schema_survives_being_killed(monkeypatch):
    out = shutil.copytree(Path(__file__).parents[1] / "fixtures/store_format_1", Path("old"))
    before, wider = (
        open_results(out).replicates(),
        schema.SCHEMA.append(pa.field("x", pa.float64())),
    )
    for module in (schema, parts):
        monkeypatch.setattr(module, "SCHEMA", wider)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Store, "delete", lambda *_: 1 / 0)
        Store.locked(out, print).__enter__()
    assert len(list(out.glob("replicates/*"))) == 3
    assert_frame_equal(open_results(out).replicates().drop(columns="x"), before)
    with Store.locked(out, print):
        rows = pd.read_parquet(out / "replicates")
    assert len(rows) == 32 and rows["x"].isna().all()


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_flock_still_has_one_writer(monkeypatch, code):
    def refuse(*_):
        raise OSError(code, "No flock")

    monkeypatch.setattr(fcntl, "flock", refuse)
    with Store.locked(Path("out"), print), pytest.raises(SystemExit, match="Another run"):
        SMALL.run("out", tell=sys.exit)
    assert SMALL.run("out").computed == 7
