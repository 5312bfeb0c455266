"""The tree kernel and the stopping rule against R's gbm."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import DESIGNS, Rows, draw, require, timed
from estimators import BoostedIPW
from estimators.parts.splits import SortedColumns


def _in_r(predictors: np.ndarray, treated: np.ndarray) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        data, out = Path(folder, "data"), Path(folder, "out")
        np.column_stack([treated, predictors]).tofile(data)
        script = Path(__file__).with_name("gbm_baseline.R")
        subprocess.run(["Rscript", script, data, str(len(treated)), out], check=True)
        return np.fromfile(out)


def _grow_all(predictors: np.ndarray, treated: np.ndarray) -> None:
    grow = BoostedIPW().grower(SortedColumns(predictors), treated)
    for _ in range(24):
        grow(250)


def against_r() -> Rows:
    """Boosting at n = 1,000: means over both models of two data sets."""
    if not shutil.which("Rscript"):
        sys.exit("This baseline needs R and gbm. On Debian: apt-get install r-cran-gbm")
    for design in DESIGNS:
        times = []
        for sample in (draw(design, 1000, number).sample for number in range(2)):
            for predictors in (sample.covariates, sample.mediator_and_covariates):
                theirs = _in_r(predictors, sample.treated)
                trees, _ = timed(_grow_all, predictors, sample.treated, repeats=3)
                model, (logits, count) = timed(
                    BoostedIPW().fit, predictors, sample.treated, repeats=5
                )
                require(count == theirs[2], f"{count} trees against R's {theirs[2]:g}")
                require(np.abs(logits - theirs[3:]).max() < 1e-8, "the logits differ")
                times.append([[trees, theirs[0]], [model, theirs[1]]])
        works = {"one tree, µs": 1e6 / 6000, "one stopped model, ms": 1e3}
        for (work, unit), (ours, r) in zip(works.items(), np.mean(times, axis=0), strict=True):
            yield {
                "design": design,
                "work": work,
                "ours": ours * unit,
                "R": r * unit,
                "R / ours": r / ours,
            }


def early_stopping() -> Rows:
    """How often the early stop keeps another tree count than the full search, at n = 500."""
    for design in DESIGNS:
        differs = [
            BoostedIPW().fit(x, sample.treated)[1]
            != BoostedIPW(search="full").fit(x, sample.treated)[1]
            for sample in (draw(design, 500, number).sample for number in range(50))
            for x in (sample.covariates, sample.mediator_and_covariates)
        ]
        yield {"design": design, "models": len(differs), "another count": sum(differs)}
