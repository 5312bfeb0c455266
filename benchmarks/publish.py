"""Copies finished studies from runs/ to results/, with a sample of rows for the drift test."""

import shutil
import sys
from pathlib import Path

from experiments import open_results

_SAMPLED = 2  # replicates of each series


def publish(name: str) -> None:
    source, target = Path("runs", name), Path("results", name)
    rows = open_results(source).replicates()
    shutil.rmtree(target, ignore_errors=True)
    for folder in ("tables", "figures"):
        shutil.copytree(source / folder, target / folder)
    extras = {"paper": ["comparison.csv", "report.html"], "as_printed": ["comparison.csv"]}
    for file in ["summary.csv", "manifest.json", *extras.get(name, [])]:
        shutil.copy(source / file, target / file)
    columns = ["dgp", "n", "prevalence", "method", "variant", "outcome", "replicate", "status"]
    sample = rows.loc[rows["replicate"] < _SAMPLED, [*columns, "TE", "NDE", "NIE", "ess", "NIE_se"]]
    sample.to_csv(target / "sample.csv", index=False, float_format="%.10g")


if __name__ == "__main__":
    for study in sys.argv[1:]:
        publish(study)
