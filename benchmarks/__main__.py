"""`python -m benchmarks [NAME ...]` prints each benchmark as a Markdown table."""

import os
import platform
import sys

import pandas as pd

from benchmarks import (
    acic,
    boosting,
    energy,
    first_look,
    questions,
    reading,
    release,
    scale,
    size,
    store,
    study,
    warning_rates,
)
from ebwma.errors import unknown
from ebwma.pages.formats import Table, to_markdown

BENCHMARKS = {
    "energy": energy.against_osqp,
    "intervals": energy.with_intervals,
    "questions": questions.against_natural,
    "boosting": boosting.against_r,
    "stopping": boosting.early_stopping,
    "grid": study.against_first_release,
    "workers": study.workers,
    "replicate": study.replicate_time,
    "summary": store.summarising,
    "reading": reading.against_pandas,
    "size": size.time_and_memory,
    "million": scale.end_to_end,
    "first_look": first_look.small,
    "million_before": first_look.million,
    "fit_before": release.fit_times,
    "rules_before": release.rules,
    "cells": scale.accuracy,
    "cells_coverage": scale.coverage,
    "warnings": warning_rates.rates,
    "acic": acic.accuracy,
    "acic_time": acic.against_bart,
}

if __name__ == "__main__":
    for name in set(sys.argv[1:]) - BENCHMARKS.keys():
        sys.exit(unknown("benchmark", name, BENCHMARKS))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    # ACIC's data and BART are not installed with the project, so those two run only when named.
    for name in sys.argv[1:] or [name for name in BENCHMARKS if not name.startswith("acic")]:
        title = str(BENCHMARKS[name].__doc__).rstrip(".")
        print(to_markdown(Table(name, title, pd.DataFrame(BENCHMARKS[name]()))), flush=True)
