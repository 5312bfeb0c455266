"""When a fit deserves a warning, and what it says."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from ebwma.analysis.preparing.prepare import Prepared
from ebwma.analysis.words import WEIGHT_NAMES
from ebwma.augmented import AugmentedEnergyBalancing
from ebwma.effects import EFFECTS
from ebwma.errors import EbwmaError
from ebwma.inference.half_samples import HalfSamples
from ebwma.outcome.overlap import mediator_overlap
from ebwma.sample import Sample

_FEW = 20  # rows, clusters, or effective rows
_LARGEST_SHARE = 0.1
_LARGE_GAP = 1.0  # in SEs; a bias this large takes a 95% interval's coverage down to 83%


def is_tiny(sample: Sample) -> bool:
    """Whether an arm is too small to fit the models behind the diagnostics."""
    return bool(min(sample.treated.sum(), (~sample.treated).sum()) < _FEW)


def about_size(sample: Sample, draws: HalfSamples | None) -> Iterator[str]:
    """Small arms, few clusters and failed resamples."""
    if is_tiny(sample):
        yield (
            f"There are {sample.treated.sum()} treated rows of {sample.n}. "
            f"With fewer than {_FEW} in an arm, the estimates, their intervals and the checks of "
            "overlap and bias are unreliable."
        )
    if sample.clusters is not None and (count := len(np.unique(sample.clusters))) < _FEW:
        yield f"There are only {count} clusters, so the intervals are rough."
    if draws and draws.failures:
        failed, (message, _) = draws.failures.total(), draws.failures.most_common(1)[0]
        effect = "the intervals may be too narrow" if draws.usable else "there are no intervals"
        yield (
            f"{failed} of {failed + len(draws.means)} resamples failed, so {effect}. "
            f"The commonest cause: {message}"
        )


def about_weights(diagnostics: pd.DataFrame) -> Iterator[str]:
    """Weights that rest on a few rows."""
    for name, row in diagnostics.iterrows():
        if row["cv"] > 1 and (row["ess"] < _FEW or row["max_share"] > _LARGEST_SHARE):
            yield (
                f"The weights for {WEIGHT_NAMES[name]} rest on few rows: their effective sample "
                f"size is {row['ess']:.1f}, and one row has {row['max_share']:.0%} of the weight."
            )


def about_overlap(data: Prepared, both: bool) -> Iterator[str]:
    """The mediator with the worst overlap, if it is poor."""
    directions = [(data.sample, "controls", "treated rows")]
    if both:
        directions.append((data.sample.swapped(), "treated rows", "controls"))
    for sample, arm, other in directions:
        poor = [found for found in mediator_overlap(sample) if found.poor]
        if poor:
            worst = max(poor, key=lambda found: found.share)
            yield worst.sentence(data.mediator_names[worst.column], arm, other)


def leftover_bias(summary: pd.DataFrame, data: Prepared) -> pd.DataFrame:
    """Each effect beside the augmented estimate, with their gap."""
    table = summary.loc[list(EFFECTS), ["estimate", "se"]]
    se, table["augmented"] = table.pop("se"), np.nan
    with suppress(EbwmaError):  # a failed check must not cost the analysis; warnings say so
        augmented = AugmentedEnergyBalancing().estimate(data.sample, data.outcome)
        se = se.fillna({effect: own.se for effect, own in (augmented.intervals or {}).items()})
        table["augmented"] = augmented.effects.as_array()
    table["gap"] = table["estimate"] - table["augmented"]
    return table.assign(gap_in_ses=table["gap"] / se)


def about_bias(leftover: pd.DataFrame) -> Iterator[str]:
    """Effects that move by more than their SE when outcome models correct the weights."""
    if leftover["augmented"].isna().any():
        yield "Leftover bias was not checked, since the augmented estimator failed on these data."
    large = leftover["gap_in_ses"].abs()
    large = large[
        (large > _LARGE_GAP) & (leftover["gap"].abs() > 1e-9 * leftover["estimate"].abs().max())
    ]
    if len(large):
        moves = ", ".join(f"the {effect} by {size:.1f} SEs" for effect, size in large.items())
        yield (
            f"The weights seem to leave bias: correcting them with outcome models moves {moves}. "
            "The intervals do not allow for this. Consider the estimator ebwma_augmented."
        )
