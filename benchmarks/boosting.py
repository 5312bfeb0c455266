"""The tree kernel and the stopping rule against R's gbm."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import DESIGNS, Rows, draw, require, timed
from estimators import BoostedIPW


def _in_r(predictors: np.ndarray, treated: np.ndarray) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        data, out = Path(folder, "data"), Path(folder, "out")
        np.column_stack([treated, predictors]).tofile(data)
        script = Path(__file__).with_name("gbm_baseline.R")
        subprocess.run(["Rscript", script, data, str(len(treated)), out], check=True)
        return np.fromfile(out)


def against_r() -> Rows:
    """A boosted model at n = 1,000: mean ms over both models of two data sets."""
    if not shutil.which("Rscript"):
        sys.exit("This baseline needs R and gbm. On Debian: apt-get install r-cran-gbm")
    for design in DESIGNS:
        times = []
        for sample in (draw(design, 1000, number).sample for number in range(2)):
            for predictors in (sample.covariates, sample.mediator_and_covariates):
                theirs = _in_r(predictors, sample.treated)
                early, (logits, count) = timed(
                    BoostedIPW().fit, predictors, sample.treated, repeats=3
                )
                full, _ = timed(
                    BoostedIPW(search="full").fit, predictors, sample.treated, repeats=3
                )
                require(count == theirs[2] == theirs[3], f"{count} trees against R's {theirs[2:4]}")
                require(np.abs(logits - theirs[4:]).max() < 1e-8, "the logits differ")
                times.append([[early, theirs[0]], [full, theirs[1]]])
        for search, (ours, r) in zip(("early", "full"), 1e3 * np.mean(times, axis=0), strict=True):
            yield {"design": design, "search": search, "ours": ours, "R": r, "R / ours": r / ours}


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
