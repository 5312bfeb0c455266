"""The docs' examples run, and their links lead somewhere."""

import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks import findings
from dgps.questions.people import People
from experiments import Study, execution
from experiments.cli.overrides import compose_jobs
from tools.site.tutorials import with_output

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
TUTORIALS = [page for page in PAGES if page.name.startswith("tutorial-")]
#: These need a cluster, a rival's package, or a stored study of the reader's own.
ELSEWHERE = re.compile(r"SLURM|HOST|runs/default|runs/part|study=rivals")


def blocks(page, language):
    found = re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())
    return [block for block in found if not ELSEWHERE.search(block)]


@pytest.fixture
def workplace(cli, monkeypatch):
    """The files that the examples name. Their studies are cut to three replicates."""
    row = np.arange(240)
    people = People.draw(rng := np.random.default_rng(0), 240, linear=False)
    data = people.observed(people.assign(rng), people.plain())
    data.assign(weight=1 + row % 3, psu=row // 6, stratum=row // 24).to_csv("data.csv", index=False)
    shutil.copytree(ROOT / "examples/plugins", "plugins")
    run = Study.run
    monkeypatch.setattr(Study, "run", lambda s, *a, **k: run(replace(s, replicates=3), *a, **k))
    monkeypatch.setattr(execution, "write_report", lambda *_: None)


@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if p not in TUTORIALS and (blocks(p, "sh") or blocks(p, "python"))],
    ids=lambda p: p.stem,
)
def test_examples_run(page, cli):
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        match shlex.split(line, comments=True):
            case ["python", "run.py", *words] | ["ebwma", "simulate", *words]:
                jobs = compose_jobs([word for word in words if word != "-m"], "-m" in words)
                assert all(job.study.plan() for job in jobs), line
            case ["ebwma", *words]:
                assert cli("", *words)[0] == 0, line
    names = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(block, names)


def test_a_tutorial_shows_its_output():
    page = """```text title="in/a.txt"\nseven\n```
```sh\ncat in/a.txt\n```
```python\nfrom matplotlib.figure import Figure\nx = 6\nx * 7\n```
```python\nprint(x + 1000)\nFigure((1, 1))\n```
"""
    made = with_output(page)
    assert re.findall(r'"Output"\n(.*)', made) == ["seven", "42", "1006"] and "<img" in made
    with pytest.raises(RuntimeError, match="failed"):
        with_output("```sh\nfalse\ntrue\n```\n")


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorial_runs(page):
    # `make site` runs them whole. The archive is slow, and has tests of its own.
    text = re.sub(r"(?m)^ebwma (archive|verify) .*", "", page.read_text(encoding="utf-8"))
    assert '"Output"' in with_output(re.sub(r"(?m)^replicates: \d+", "replicates: 5", text))


def test_the_readme_shows_the_real_answer_and_lists_every_page(capsys):
    readme = ROOT / "README.md"
    exec(blocks(readme, "python")[0], {})
    assert capsys.readouterr().out == blocks(readme, "text")[0]
    table = readme.read_text(encoding="utf-8").partition("## Documentation")[2]
    assert [page.name for page in ROOT.glob("docs/*.md") if f"/{page.name})" not in table] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_findings_are_those_of_the_published_results():
    page = (ROOT / "docs/findings.md").read_text(encoding="utf-8")
    assert [table in page for table in findings.tables()] == [True] * 7, findings.__doc__
