"""Stored rows are kept only while they replay."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import ebwma
from experiments import Study, merge, open_results
from experiments.storage import agreement
from experiments.storage.store import Store

pytestmark = pytest.mark.usefixtures("no_report", "in_process")
SMALL = Study(dgp="kang", n=40, prevalence=0.5, outcome=1, estimator="mine", replicates=6)
FIXTURE = Path(__file__).parents[1] / "fixtures/store_format_1"
FILES = {
    "plugins/dgp/own.yaml": "own:\n  _target_: plugins.own.Own\n",
    "plugins/helper.py": "def shift():\n    return 1.5\n",
    "plugins/scale.txt": "1.5",
    "noise.txt": "1.5",
    "plugins/own.py": """
import importlib, pathlib
import numpy as np
import ebwma

SCALE = float(pathlib.Path(__file__).with_name("scale.txt").read_text())

class Own:
    def draw(self, rng, n, prevalence):
        x, e = rng.normal(size=(2, n))
        noise = np.random.normal(size=n) * np.loadtxt("noise.txt")
        shift = importlib.import_module("plugins." + "helper").shift()
        outcomes = lambda a, m: {1: SCALE * a + 2 * m + noise + shift, 2: m - a + noise}
        treated = rng.permutation(n) < n * prevalence
        return ebwma.Draw.from_potential(treated, x, lambda a: a + e, outcomes)

    def truths(self):
        return {1: ebwma.Effects(SCALE, 2.0), 2: ebwma.Effects(-1.0, 1.0)}
""",
}
#: Each changes every replicate or, for the last two, none. Making it again undoes it.
EDITS = [
    ("plugins/own.py", "lambda a, m", "lambda m, a"),
    ("plugins/helper.py", "1.5", "2.5"),
    ("plugins/scale.txt", "1.5", "2.5"),
    ("noise.txt", "1.5", "2.5"),
    ("plugins/own.py", "class Own:", "class Own(object):"),
    ("plugins/own.py", "import ebwma\n", "import ebwma  # the library\n"),
]


def toggle(file, one, other):
    text = Path(file).read_text()
    assert one in text or other in text
    Path(file).write_text(text.replace(*((one, other) if one in text else (other, one))))


def rows(results):
    return results.replicates().drop(columns="seconds")


def told_by(study, out="out", **options):
    told = []
    return study.run(out, tell=told.append, **options), "\n".join(told)


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    return replace(SMALL, dgp="own", estimator="regression", outcome=None)


@pytest.mark.parametrize("seed", range(4))
def test_any_edits_top_ups_shards_and_merges_equal_a_fresh_run(own, seed):
    rng = np.random.default_rng(seed)
    for step in range(6):
        for edit in rng.permutation(EDITS)[: rng.integers(3)]:
            toggle(*edit)
        study = replace(own, replicates=int(rng.integers(1, 9)))
        reuse, shards = bool(rng.integers(2)), int(rng.integers(1, 4))
        if rng.integers(2):
            replace(study, outcome=1, replicates=2).run("part0", reuse=reuse)
        for index in range(shards):
            study.run(f"part{index}", reuse=reuse, shard=(index + 1, shards))
        merged = merge([f"part{index}" for index in range(shards)], f"merged{step}")
        fresh = rows(study.run(f"fresh{step}"))
        assert_frame_equal(rows(merged), fresh)
        assert_frame_equal(rows(study.run("out", reuse=reuse)), fresh)


def test_a_changed_data_file_costs_every_estimator_its_rows_named_or_not(own):
    before = rows(replace(own, estimator=["glm", "regression"]).run("out"))
    toggle(*EDITS[3])
    results, told = told_by(own)
    assert "outside the source" in told and "Stale: glm on own" in told and "replayed" in told
    assert set(rows(results).method) == {"regression"} and results.computed == 6
    stale = open_results("out").replicates(stale=True).drop(columns="seconds")
    assert_frame_equal(stale.sort_values("method", kind="stable", ignore_index=True), before)
    assert own.run("out").computed == 0


def test_a_new_estimator_is_not_tabled_beside_rows_from_other_data(own):
    own.run("out")
    toggle(*EDITS[3])
    assert set(rows(replace(own, estimator="glm").run("out")).method) == {"glm"}


def test_a_file_in_a_parameter_counts_by_its_content(plugin):
    source = plugin("mine")
    toggle(source, "power: float = 1.0", "power: float = 1.0\n    table: str = ''")
    one, other = (replace(SMALL, parameters={"estimator.mine.table": name}) for name in "ab")
    for name in "ab":
        Path(name).write_text(name)
    assert [study.run("out").computed for study in (one, other, one)] == [6, 6, 0]
    Path("a").write_text("changed")
    assert [study.run("out").computed for study in (one, other)] == [6, 0]


def test_a_moved_project_keeps_its_rows(plugin, monkeypatch, tmp_path):
    default = "power: float = 1.0\n    table: str = os.path.dirname(__file__) + '/table'"
    toggle(plugin("mine"), "power: float = 1.0", default)
    Path("plugins/table").write_text("1")
    SMALL.run("out")
    for name in ("plugins", "out"):
        shutil.copytree(name, f"moved/{name}")
    monkeypatch.chdir(tmp_path / "moved")
    assert SMALL.run("out").computed == 0


def test_reuse_keeps_rows_across_a_harmless_edit_even_once_they_are_set_aside(plugin):
    source, study = plugin("mine"), replace(SMALL, replicates=50)
    before = study.run("out").replicates()
    source.write_text(source.read_text() + "\nUNUSED = 1\n")
    assert "reuse=true" in told_by(SMALL)[1]
    results, told = told_by(study, reuse=True)
    assert results.computed == 0 and "Reused 1 series" in told and "Stale" not in told
    assert list(results.replicates().seconds[6:]) == list(before.seconds[6:])
    assert results.replicates(stale=True).empty
    (entry,) = json.loads(Path("out/manifest.json").read_text())["runs"][-1]["reused"]
    assert entry["from"] == before.key[0] and 30 <= entry["replayed"] < 50


@pytest.mark.parametrize("rare", ["extreme", "failure"])
def test_reuse_looks_at_extremes_and_failures(plugin, rare):
    study = replace(SMALL, replicates=400)
    picked = f"if sample.covariates[0, 0] == {float(study_data(study, 123))!r}: "
    plugin("mine", picked + ("w[0] = 1e6" if rare == "extreme" else "raise ebwma.SolverError()"))
    study.run("out")
    plugin("mine")
    results, told = told_by(study, reuse=True)
    assert results.computed == 400 and "Not reused" in told and "replicate 123" in told


def study_data(study, number):
    (plan,) = replace(study, estimator="glm").plan()
    return plan.replicate(number, [1]).draw(plan.design.instance).sample.covariates[0, 0]


def test_a_crash_is_never_replayed(plugin):
    plugin("mine")
    (plan,) = SMALL.plan()
    replace(SMALL, replicates=2).run("out")
    with Store.locked(Path("out"), print) as store:
        store.append(plan.series, plan.replicate(2, [1]).failed("Timed out after 1 s.", 1))
    plugin("mine", "pass")
    results = SMALL.run("out", reuse=True)
    assert results.computed == 3 and list(results.replicates().status).count("error") == 1
    assert SMALL.run("out", retry_errors=True).computed == 1
    assert list(open_results("out").replicates(stale=True).replicate) == [2]


def test_a_store_of_format_1_is_reused_whole(tmp_path):
    shutil.copytree(FIXTURE, tmp_path / "out")
    cell = {"dgp": "hainmueller", "n": 150, "prevalence": 0.3, "outcome": [1, 2]}
    study = Study(**cell, estimator=["mw", "ebwma"], replicates=8, resamples=20)
    results = study.run(tmp_path / "out", reuse=True)
    then, now = (r.replicates().drop(columns="key") for r in (open_results(FIXTURE), results))
    assert results.computed == 0
    assert_frame_equal(now, then, check_exact=True)


@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("", "w = w + np.random.default_rng().random()"),
        ("import numpy as np\nK = np.random.default_rng().random()", "w = w + K"),
        ("CALLS = []", "CALLS.append(1); w = w + len(CALLS)"),
    ],
)
def test_code_that_gives_two_answers_is_refused_before_any_row(plugin, top, body):
    source = plugin("mine", body)
    source.write_text(top + source.read_text())
    with pytest.raises(ebwma.ConfigError, match="not reproducible"):
        SMALL.run("out")
    assert open_results("out").replicates().empty


@pytest.mark.parametrize("cache", ["", "@__import__('functools').cache\n"])
def test_truths_that_give_two_answers_are_refused(own, cache):
    toggle("plugins/own.py", "Effects(SCALE,", "Effects(guess(),")
    guess = f"{cache}def guess():\n    return np.random.default_rng().random()\nclass Own:"
    toggle("plugins/own.py", "class Own:", guess)
    with pytest.raises(ebwma.ConfigError, match="not reproducible"):
        own.run("out")


def test_global_and_module_level_generators_are_reproducible(plugin):
    source = plugin("mine", "w = w + np.random.random() + random.random() + K + RNG.random()")
    top = "import random, numpy as np\nK, RNG = random.random(), np.random.default_rng(1)"
    source.write_text(top + source.read_text())
    replace(SMALL, replicates=2).run("a")
    assert_frame_equal(rows(SMALL.run("a")), rows(SMALL.run("b")), check_exact=True)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_the_tolerance_has_no_unit(unit):
    def made(factor):
        shared = {"outcome": 1, "status": "ok", "ess": 50.0}
        return [shared | {"replicate": i, "TE": unit * i * factor} for i in range(3)]

    assert agreement.disagreement(made(1), made(1 + 1e-7)) is None
    assert "TE of replicate" in agreement.disagreement(made(1), made(1.1 if unit < 1 else 1.0001))


def test_recorded_numbers_are_compared_by_name():
    def made(extra):
        return [{"outcome": 1, "replicate": 0, "status": "ok", "extra": extra}]

    stored = made([("a", 1.0), ("b", 2.0)])
    assert agreement.disagreement(stored, made({"b": 2.0, "a": 1 + 1e-9})) is None
    for other in ({"a": 1.1, "b": 2.0}, {"b": 2.0}, None):
        assert "a of replicate 0" in agreement.disagreement(stored, made(other))
