"""What a study prints when it is done."""

from pathlib import Path

import click

from experiments.cli.grid import show
from experiments.paper.comparison import score
from experiments.reporting import tables
from experiments.reporting.summary import Summary


def show_study(summary: Summary, out: Path) -> None:
    """Print the main tables, and say where the rest are."""
    if len(summary.figures):
        first = f"outcome model {summary.figures['outcome'].min()}"
        for table in tables.performance_tables(summary):
            if table.title.endswith(first) or not table.name.startswith(("bias", "mcsd")):
                show(tables.with_counts_in_title(table))
        for table in tables.weight_tables(summary):
            if table.name == "ess":
                show(table)
        if len(summary.messages):
            show(tables.convergence_table(summary))
            show(tables.message_table(summary))
        click.echo("\nMonte Carlo SEs are in brackets; p is the share treated.")
    if sentence := score(summary.comparison):
        click.echo(sentence)
    click.echo(f"Files in {out}: report.html, summary.csv, comparison.csv, tables/, replicates/")
