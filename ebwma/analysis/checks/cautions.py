"""When a fit deserves a warning, and what it says."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ebwma.analysis.checks import leftover, support
from ebwma.analysis.preparing.prepare import Prepared
from ebwma.analysis.words import WEIGHT_NAMES
from ebwma.inference.half_samples import HalfSamples
from ebwma.outcome.overlap import mediator_overlap
from ebwma.sample import Sample

if TYPE_CHECKING:
    from ebwma.analysis.fit import Fit

_FEW = 20  # rows, clusters, or effective rows
_FEW_EVENTS = 10
_LARGEST_SHARE = 0.1


def warnings(fit: "Fit") -> Iterator[str]:
    """Every warning about the estimates."""
    data, found = fit.data, fit.uncertainty
    yield from (note for estimate in found.estimates for note in estimate.notes)
    yield from about_size(data.sample, found.draws)
    yield from about_events(data)
    yield from found.notes()
    if found.estimates[0].weights:
        yield from about_weights(fit.diagnostics())
    yield from fit.overlap_warnings
    if found.corrections and not _is_tiny(data.sample):
        yield from leftover.warning(found, fit.leftover_bias())


def _is_tiny(sample: Sample) -> bool:
    return bool(min(sample.treated.sum(), (~sample.treated).sum()) < _FEW)


def about_size(sample: Sample, draws: HalfSamples | None) -> Iterator[str]:
    """Small arms, few clusters and failed resamples."""
    if _is_tiny(sample):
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


def about_events(data: Prepared) -> Iterator[str]:
    """An arm in which hardly any rows have the event, or hardly any lack it."""
    if data.event_level is None:
        return
    arms = {"treated rows": data.sample.treated, "controls": ~data.sample.treated}
    counts = {name: (int(data.outcome[arm].sum()), int(arm.sum())) for name, arm in arms.items()}
    if min(min(events, rows - events) for events, rows in counts.values()) < _FEW_EVENTS:
        found = " and ".join(f"{e:,} of {rows:,} {name}" for name, (e, rows) in counts.items())
        yield (
            f"The event occurs in {found}. With fewer than {_FEW_EVENTS} events or non-events in "
            "an arm, the estimates and their intervals are rough, and risk ratios more so."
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
    """Covariates that do not overlap, and the mediator that overlaps worst, if poorly."""
    yield from support.warning(data)
    directions = [(data.sample, "controls", "treated rows")]
    if both:
        directions.append((data.sample.swapped(), "treated rows", "controls"))
    for sample, arm, other in directions:
        poor = [found for found in mediator_overlap(sample) if found.poor]
        if poor:
            worst = max(poor, key=lambda found: found.share)
            yield worst.sentence(data.mediator_names[worst.column], arm, other)
