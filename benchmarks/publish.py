"""Copies finished studies from runs/ to results/, with a sample of rows for the drift test."""

import shutil
import sys
from pathlib import Path

from experiments import open_results

#: What the docs show or link, beside each study's summary and manifest.
_SHOWN = {
    "paper": ["comparison.csv", "report.html", "figures/against_paper.png", "tables/*.md"],
    "as_printed": ["comparison.csv"],
    "benchmark": ["times.csv", "figures/regret.png"],
}


def publish(source: Path) -> None:
    """From a study's folder to the one of its name under results/."""
    target, rows = Path("results", source.name), open_results(source).replicates()
    shutil.rmtree(target, ignore_errors=True)
    for pattern in ["summary.csv", "manifest.json", *_SHOWN.get(source.name, [])]:
        for file in source.glob(pattern):
            (copy := target / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, copy)
    columns = ["dgp", "n", "prevalence", "method", "variant", "outcome", "replicate", "status"]
    sample = rows.loc[rows["replicate"] == 0, [*columns, "TE", "NDE", "NIE", "ess", "NIE_se"]]
    sample.to_csv(target / "sample.csv", index=False, float_format="%.10g")


if __name__ == "__main__":
    for study in sys.argv[1:]:
        publish(Path("runs", study))
