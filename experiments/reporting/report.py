"""Every file that is made from a study's rows."""

import json
from collections.abc import Iterator

import pandas as pd

from ebwma.pages.formats import Table, table_files, to_csv
from ebwma.pages.page import Image, Section, render
from experiments.paper.comparison import score
from experiments.reporting import figures as draw
from experiments.reporting import tables
from experiments.reporting.summary import COMPARISON, SUMMARY, Summary
from experiments.storage.store import Store

_CELL = ["design", "n", "prevalence"]
_CELLS_A_FIGURE = 18
_MOST_ZIP_PLOTS = 16


def build_files(store: Store, summary: Summary) -> dict[str, bytes | str]:
    """The contents of each file, by its path under `out`."""
    sections = list(_sections(store, summary)) if len(summary.figures) else []
    cells = len(summary.figures[_CELL].drop_duplicates())
    counts = summary.figures.loc[summary.figures["measure"] == "converged", "replicates"]
    size = (
        " to ".join(f"{count:,}" for count in sorted({counts.min(), counts.max()})) if cells else 0
    )
    lead = [
        f"Cells: {cells}. Methods: {summary.figures['label'].nunique()}. Replicates a cell: {size}."
    ]
    lead += filter(None, [score(summary.comparison)])
    if (summary.figures["method"] == "glm_published").any():
        lead.append(
            "glm_published is mistaken on purpose: it weighs controls by 1/p, which reproduces the "
            "paper's glm rows. glm is the correct estimator."
        )
    files: dict[str, bytes | str] = {
        "summary.csv": to_csv(summary.figures[SUMMARY]),
        "comparison.csv": to_csv(summary.comparison[COMPARISON]),
        "report.html": render("Simulation study", lead, [*sections, _commands(store)]),
    }
    for item in (item for section in sections for item in section.items):
        if isinstance(item, Image):
            files[f"figures/{item.name}.png"] = item.png
        else:
            files |= {f"tables/{name}": text for name, text in table_files(item).items()}
    return files


def _sections(store: Store, summary: Summary) -> Iterator[Section]:
    looks = draw.looks_for(list(summary.figures["label"].unique()))
    estimated = summary.figures.dropna(subset="value")
    estimated = estimated[estimated["measure"].str.match("rmse|error_")]
    yield Section("Performance", items=[*tables.performance_tables(summary)])
    if len(estimated):
        loops: list[Table | Image] = [
            Image.of(
                f"rmse_outcome{outcome}", f"Outcome model {outcome}", draw.nested_loop(part, looks)
            )
            for outcome, part in estimated.groupby("outcome")
        ]
        yield Section(
            "RMSE across cells", "Each step is a cell; the black lines give its settings.", loops
        )
        text = "Each mark shows the median, the quartiles and the central 90% of the replicates."
        yield Section("Estimates against the truth", text, [*_distributions(estimated, looks)])
    covered = summary.figures[summary.figures["measure"] == "coverage"]
    if len(covered):
        text = (
            "Each line is one replicate's 95% interval, ranked by its distance from the truth in "
            f"SEs. Those that miss are orange. At most {_MOST_ZIP_PLOTS} cells are drawn, each for "
            "its first outcome model."
        )
        yield Section("Intervals", text, [*_zip_plots(store, covered)])
    if weights := list(tables.weight_tables(summary)):
        yield Section("Weights", items=[*weights])
    messages = tables.message_table(summary)
    yield Section(
        "Failures",
        "" if len(messages.frame) else "No replicate failed or raised a warning.",
        [*[messages][: len(messages.frame)], tables.convergence_table(summary)],
        opened=min(1, len(messages.frame)),
    )
    if summary.comparison["z"].notna().any():
        image = Image.of(
            "against_paper", "Every compared figure", draw.against_paper(summary.comparison, looks)
        )
        misses = tables.miss_table(summary)
        text = f"{score(summary.comparison)} The paper is by Odaka and Sakamaki."
        yield Section("Against the paper", text, [image, *[misses][: len(misses.frame)]], opened=2)


def _distributions(estimated: pd.DataFrame, looks: draw.Looks) -> Iterator[Image]:
    for outcome, of_outcome in estimated.groupby("outcome"):
        pages = [
            (design, page)
            for design, part in of_outcome.groupby("dgp", sort=False)
            for _, page in part.groupby(part.groupby(_CELL, sort=False).ngroup() // _CELLS_A_FIGURE)
        ]
        for number, (design, page) in enumerate(pages, start=1):
            is_split = sum(other == design for other, _ in pages) > 1
            title = f"Outcome model {outcome}: {design}" + f", part {number}" * is_split
            yield Image.of(
                f"estimates_outcome{outcome}_{number}", title, draw.distributions(page, looks)
            )


def _zip_plots(store: Store, covered: pd.DataFrame) -> Iterator[Image]:
    cells = list(covered.drop_duplicates("key").groupby(_CELL, sort=False))[:_MOST_ZIP_PLOTS]
    for number, ((design, n, prevalence), methods) in enumerate(cells, start=1):
        panes = []
        for method in methods.itertuples():
            rows = store.rows(method.key).dropna(subset="TE_se")
            panes.append((method.label, rows[rows["outcome"] == method.outcome]))
        title = f"{design}, n = {n}, prevalence {prevalence:g}"
        yield Image.of(f"zip_{number}", title, draw.zip_plot(panes))


def _commands(store: Store) -> Section:
    runs = store.manifest["runs"]
    commands = [
        run["command"] or f"From Python: {json.dumps(run['config'], default=repr)}" for run in runs
    ]
    text = "manifest.json has each run's full config, package versions, commit and machine."
    return Section("Commands", text, code=list(dict.fromkeys(commands)))
