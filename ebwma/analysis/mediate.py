"""The analyst's entry point."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from ebwma.analysis.call import Call
from ebwma.analysis.checks.support import overlapping
from ebwma.analysis.fit import Fit
from ebwma.analysis.preparing.prepare import prepare
from ebwma.analysis.preparing.tables import as_frame
from ebwma.analysis.uncertainty import Uncertainty, require_drawing
from ebwma.energy import EnergyBalancing
from ebwma.errors import ConfigError
from ebwma.names import Names, as_list
from ebwma.progress import Listener, listening
from ebwma.protocols import Estimator, estimate_all, require_support


def mediate(
    df: Any,
    treatment: Hashable,
    mediator: Names,
    outcome: Hashable,
    covariates: Names = (),
    *,
    estimator: Estimator | None = None,
    treated: object = None,
    event: object = None,
    categorical: Names = (),
    rank: Names = (),
    missing: Names = None,
    sampling_weights: Hashable = None,
    cluster: Hashable = None,
    overlap_only: bool = False,
    both_decompositions: bool = False,
    resamples: int | None = None,
    seed: int = 1,
    n_jobs: int | None = None,
    progress: Listener | None = None,
) -> Fit:
    """Estimate the total, natural direct and natural indirect effects of a binary treatment.

    df: a pandas, polars or Arrow table, or the path of a file; see `ebwma.read`.
    mediator, covariates: one column or several, numeric or categorical.
    estimator: `EnergyBalancing()` by default. The `estimators` package holds others.
    treated, event: the treated level, and a two-level outcome's event, if not 1, true or yes.
    categorical: numeric columns to read as categories. Text columns are so already.
    rank: skewed covariates or mediators to replace by their ranks.
    missing: the words or codes that mean missing, in place of the usual ones such as NA.
    sampling_weights, cluster: the columns that hold them.
    overlap_only: leave out rows whose covariates have no match in the other arm.
    both_decompositions: also split the total effect through E[Y(0, M(1))].
    resamples, seed, n_jobs: half-samples for the intervals, or 0 for none but the estimator's own;
        see `Fit.resample`. By default, ebwma's intervals allow for bias and need no resampling,
        and an estimator that has none gets 200 half-samples. Either waits until first used.
    progress: called with (task, done, total) during long computations.
    """
    call = Call.of(locals(), mediate, without=("df", "n_jobs", "progress"))
    estimator = _checked(estimator)
    require_drawing(resamples, seed, n_jobs)
    roles: dict[str, Names] = {
        "treatment": treatment,
        "mediator": mediator,
        "outcome": outcome,
        "covariate": covariates,
        "sampling weight": sampling_weights,
        "cluster": cluster,
    }
    roles, categorical = {role: as_list(n) for role, n in roles.items()}, as_list(categorical)
    frame = as_frame(df, roles, categorical, missing)
    coding: dict[str, Any] = {
        "treated": treated,
        "event": event,
        "categorical": categorical,
        "rank": rank,
    }
    prepared = partial(prepare, frame, roles, missing=missing, **coding)
    data = overlapping(prepared) if overlap_only else prepared()
    require_support(estimator, data.sample, *["both_decompositions"] * both_decompositions)
    samples = [data.sample, data.sample.swapped()] if both_decompositions else [data.sample]
    with listening(progress):
        estimates = [estimate_all(estimator, sample, [data.outcome])[0] for sample in samples]
    fit = Fit(data, call, estimator, Uncertainty(data, estimator, estimates, None, seed, n_jobs))
    if resamples is None:
        return fit
    return fit.resample(resamples, seed=seed, n_jobs=n_jobs, progress=progress)


def _checked(estimator: Estimator | None) -> Estimator:
    estimator = EnergyBalancing() if estimator is None else estimator
    if isinstance(estimator, type) or not isinstance(estimator, Estimator):
        raise ConfigError(
            "estimator must be an object with a weights() or estimate() method, such as "
            f"ebwma.EnergyBalancing() or estimators.LogisticIPW(), not {estimator!r}."
        )
    if getattr(estimator, "simulation_only", False):
        raise ConfigError(
            f"{type(estimator).__name__} (glm_published) is mistaken on purpose, to reproduce the "
            "paper, and is not for your own data. Use glm (estimators.LogisticIPW)."
        )
    return estimator
