"""A continuous treatment's effects over a range of doses, from the flexible outcome model alone."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ebwma import constants
from ebwma.counterfactuals import Setting
from ebwma.engine.asking import comparison_of
from ebwma.engine.estimation import Copy, Estimation, labelled
from ebwma.engine.links import FlexibleRegression
from ebwma.engine.problems import Problem
from ebwma.engine.scales import differences
from ebwma.errors import ConfigError, DataError
from ebwma.estimands import interventional, natural
from ebwma.estimands.question import Question
from ebwma.inference.allowance import can_model
from ebwma.inference.design import SamplingDesign
from ebwma.inference.half_samples import ResamplingOptions
from ebwma.outcome.regression import subsample
from ebwma.outcome.regressions import Regressions
from ebwma.preparing.dataset import Dataset
from ebwma.sample import Array

MOST_ROWS = 20_000  # each dose costs regressions of its own, so more rows are sampled from
_DOSES = 7


def by_dose(datasets: list[Dataset], level: float = 0.95) -> pd.DataFrame:
    """The total, direct and indirect effects, by (dose, effect), against the analysis's control.

    For a shift, the doses are shifts too.
    """
    first = datasets[0]
    if not first.table.treatment.is_continuous:
        raise ConfigError("Effects by dose need a continuous treatment: see shift and continuous.")
    if not all(can_model(data.sample) for data in datasets):
        raise DataError(
            f"Effects by dose need an outcome model, and that needs {constants.FEW_IN_ARM} rows "
            "with higher doses and as many with lower ones."
        )
    parts, tables = [(data, *_thinned(data)) for data in datasets], {}
    for dose in _doses(first):
        copies = []
        for data, regressions, outcome, design in parts:
            means = _question(data, dose).means
            problem = Problem(FlexibleRegression(), regressions, {"": outcome}, means)
            copies.append(Copy(design, problem.solve(seed=0)))
        effects = {name: labelled(c) for name, c in _question(first, dose).effects.items()}
        tables[dose] = differences(Estimation(copies, effects, ResamplingOptions(0)), level)
    tables[first.table.treatment.control.value] = 0 * tables[dose].drop(columns="p_value")
    return pd.concat(dict(sorted(tables.items())), names=["dose", "effect"]).drop(columns="p_value")


def _doses(data: Dataset) -> list[float]:
    """The central 80% of the doses, or half an SD either way, and always what was asked about."""
    treatment, seen = data.table.treatment, data.sample.treatment
    asked, control = treatment.treated.value, treatment.control.value
    usual = np.array([-0.5, 0.5]) * seen.std()
    if not treatment.treated.is_shift:
        usual = np.quantile(seen, [0.1, 0.9])
    grid = np.linspace(min(usual[0], asked, control), max(usual[1], asked, control), _DOSES)
    is_apart = np.abs(grid[:, None] - [asked, control]).min(axis=1) > 0.2 * (grid[1] - grid[0])
    return [*grid[is_apart].tolist(), asked]


def _question(data: Dataset, dose: float) -> Question:
    of = comparison_of(data)
    ask = interventional.question if data.table.request.after_treatment else natural.question
    return ask(replace(of, treated=Setting(dose, of.treated.is_shift)))


def _thinned(data: Dataset) -> tuple[Regressions, Array, SamplingDesign]:
    if data.sample.n <= MOST_ROWS:
        return data.regressions, data.outcome, data.design
    rows = subsample(data.regressions.columns, MOST_ROWS)
    sample = data.sample.take(rows)
    return Regressions(sample), data.outcome[rows], SamplingDesign.of(sample)
