"""The result of `mediate`. Diagnostics and warnings are computed when first asked for."""

import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ebwma.analysis import balance, ratios
from ebwma.analysis.call import Call
from ebwma.analysis.preparing.prepare import Prepared
from ebwma.effects import EFFECTS, WEIGHT_SETS, Estimate, Interval, Weights, weight_diagnostics
from ebwma.energy import EnergyBalancing
from ebwma.errors import ConfigError, require_choice, require_integer
from ebwma.inference.half_samples import HalfSamples, half_samples, require_resamples
from ebwma.intervals import CONTRASTS
from ebwma.progress import Listener, listening
from ebwma.protocols import Estimator
from ebwma.sample import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Effects, with their intervals, weights and diagnostics."""

    data: Prepared
    call: Call
    estimator: Estimator
    _estimate: Estimate
    _swapped: Estimate | None = None
    _draws: HalfSamples | None = None

    def __repr__(self) -> str:
        return f"{type(self.estimator).__name__} on {self.n} rows\n{self.summary()}"

    def _repr_html_(self) -> str:
        from ebwma.analysis.report.sections import fragment

        return fragment(self)

    def report(self, out: str | os.PathLike[str]) -> Path:
        """Write report.html to the folder `out`, with the tables and JSON, and return its path."""
        from ebwma.analysis.report.writing import write

        return write(self, Path(out))

    @property
    def te(self) -> float:
        """The total effect, mu11 - mu00."""
        return self._estimate.effects.te

    @property
    def nde(self) -> float:
        """The natural direct effect, mu10 - mu00."""
        return self._estimate.effects.nde

    @property
    def nie(self) -> float:
        """The natural indirect effect, mu11 - mu10."""
        return self._estimate.effects.nie

    @property
    def means(self) -> dict[str, float]:
        """The counterfactual means: mu11, mu00, mu10 and, with both decompositions, mu01."""
        means = {name: getattr(self._estimate, name) for name in ("mu11", "mu00", "mu10")}
        return means | ({"mu01": self._swapped.mu10} if self._swapped else {})

    @property
    def n(self) -> int:
        """The rows analysed: complete, and with a sampling weight above zero."""
        return self.data.sample.n

    @property
    def treated_level(self) -> str:
        """The treatment's value that was taken as treated."""
        return self.data.treated_level

    @property
    def event_level(self) -> str | None:
        """A binary outcome's value that was taken as the event. None for any other outcome."""
        return self.data.event_level

    @property
    def categorical(self) -> list[str]:
        """The covariates and mediators that were read as categories."""
        return list(self.data.categorical)

    @property
    def missing(self) -> dict[str, int]:
        """The count of missing values in each used column that has any."""
        return dict(self.data.missing)

    @property
    def resamples(self) -> int:
        """The half-samples drawn."""
        return len(self._draws.means) + self.failed_resamples if self._draws else 0

    @property
    def failed_resamples(self) -> int:
        """The half-samples that gave no estimate."""
        return self._draws.failures.total() if self._draws else 0

    @cached_property
    def weights(self) -> Weights | None:
        """One weight per complete row of the arm, in row order. None if the estimator has none."""
        if self._estimate.weights is None:
            return None
        table, treated = self.row_weights()[self.data.complete], self.data.treated
        arms = zip(WEIGHT_SETS, (treated, ~treated, treated), strict=True)
        w11, w00, w10 = (table[name].to_numpy()[arm] for name, arm in arms)
        return Weights(w11, w00, w10, self._estimate.weights.notes)

    def resample(
        self,
        resamples: int,
        *,
        seed: int = 1,
        n_jobs: int | None = None,
        progress: Listener | None = None,
    ) -> "Fit":
        """This fit with intervals from refitting on random halves of the rows, or of the clusters.

        `n_jobs=None` uses every core if the work is long enough to gain from it.
        """
        require_resamples(resamples)
        require_integer("seed", seed, 0)
        if n_jobs not in (None, -1):
            require_integer("n_jobs (or -1, for every core)", n_jobs, 1)
        if not resamples:
            return self
        with listening(progress):
            draws = half_samples(
                self.estimator,
                self.data.sample,
                [self.data.outcome],
                np.random.SeedSequence(seed).spawn(resamples),
                both_decompositions=self._swapped is not None,
                n_jobs=n_jobs,
            )
        arguments = {**self.call.arguments, "resamples": resamples, "seed": seed}
        return replace(self, _draws=draws, call=replace(self.call, arguments=arguments))

    def summary(self) -> pd.DataFrame:
        """Each effect's estimate, SE and 95% interval. The last three are NaN without intervals.

        With both decompositions, TNDE = mu11 - mu01 and PNIE = mu01 - mu00 follow the others.
        """
        rows = {}
        for effect in self._effects:
            value = float(self._means @ CONTRASTS[effect])
            rows[effect] = [value, *self._interval(effect, value)]
        return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", *Interval._fields])

    @property
    def proportion_mediated(self) -> float:
        """NIE / TE. `proportion_mediated_interval` shows how well it is known."""
        return ratios.proportion_mediated(self._means, None)["estimate"]

    @property
    def proportion_mediated_interval(self) -> tuple[float, float]:
        """Fieller's 95% interval. NaN without resamples, or if the TE's interval holds zero."""
        found = ratios.proportion_mediated(self._means, self._usable_draws)
        return found["lower"], found["upper"]

    def risk_ratios(self) -> pd.DataFrame:
        """A binary outcome's effects as risk ratios, with E-values for them and their intervals."""
        if self.data.event_level is None:
            raise ConfigError("Risk ratios need a binary outcome: 0/1, or two levels with event=.")
        return ratios.risk_ratios(self._effects, self._means, self._usable_draws)

    def row_weights(self) -> pd.DataFrame:
        """The weights on the data's own index. NaN outside a set's arm and on incomplete rows."""
        swapped = self._swapped.weights if self._swapped else None
        return balance.row_weights(self.data, self._sample_weights, swapped)

    def diagnostics(self) -> pd.DataFrame:
        """Each set of weights' effective sample size, largest share and CV."""
        table = self.row_weights()[self.data.complete][self.data.used]
        return pd.DataFrame(
            {name: weight_diagnostics(w.dropna().to_numpy()) for name, w in table.items()}
        ).T

    def balance(self) -> pd.DataFrame:
        """Each variable's absolute SMD, KS distance and energy distance, before and after."""
        return self._balance.copy()

    def energy_distances(self) -> pd.DataFrame:
        """The energy distance on all of each comparison's variables together, before and after."""
        return balance.joint_distances(self.data, self._sample_weights)

    def plot(self, kind: str = "love") -> "Figure":
        """A matplotlib figure: "effects", "paths", "love", "weights" or "mediator"."""
        from ebwma.analysis.plots import diagnostics, effects

        drawings = {
            "effects": lambda: effects.effects(self.summary(), self.data),
            "paths": lambda: effects.paths(self.summary(), self.data),
            "love": lambda: diagnostics.love(self._balance),
            "weights": lambda: diagnostics.histograms(self._sample_weights),
            "mediator": lambda: diagnostics.mediator(self.data, self._sample_weights),
        }
        require_choice("plot", kind, drawings)
        return drawings[kind]()

    def leftover_bias(self) -> pd.DataFrame:
        """Each effect beside the augmented estimate. Their gap measures what the weights left."""
        return self._leftover_bias.copy()

    @cached_property
    def warnings(self) -> list[str]:
        """Plain sentences on rows left out, fallbacks, weights, overlap and leftover bias."""
        from ebwma.analysis.checks import cautions

        data, estimates = self.data, [e for e in (self._estimate, self._swapped) if e]
        found = [*data.notes, *(note for estimate in estimates for note in estimate.notes)]
        found += cautions.about_size(data.sample, self._draws)
        if self._estimate.weights:
            found += cautions.about_weights(self.diagnostics())
        found += cautions.about_overlap(data, both=self._swapped is not None)
        if isinstance(self.estimator, EnergyBalancing) and not cautions.is_tiny(data.sample):
            found += cautions.about_bias(self._leftover_bias)
        return list(dict.fromkeys(found))

    @cached_property
    def _balance(self) -> pd.DataFrame:
        return balance.balance_table(self.data, self._sample_weights)

    @cached_property
    def _leftover_bias(self) -> pd.DataFrame:
        from ebwma.analysis.checks.cautions import leftover_bias

        return leftover_bias(self.summary(), self.data)

    @property
    def _effects(self) -> list[str]:
        return list(CONTRASTS if self._swapped else EFFECTS)

    @property
    def _means(self) -> Array:
        return np.array([*self.means.values(), 0.0][:4])

    @property
    def _usable_draws(self) -> HalfSamples | None:
        return self._draws if self._draws and self._draws.usable else None

    @property
    def _sample_weights(self) -> Weights:
        if self._estimate.weights is None:
            raise ConfigError(f"{type(self.estimator).__name__} has no weights to diagnose.")
        return self._estimate.weights

    def _interval(self, effect: str, value: float) -> Interval:
        if draws := self._usable_draws:
            return draws.interval(value, draws.means[:, 0] @ CONTRASTS[effect])
        if effect in EFFECTS and self._estimate.intervals:
            return self._estimate.intervals[effect]
        if effect not in EFFECTS and self._swapped and self._swapped.intervals:
            # With the arms exchanged, the NDE is -TNDE and the NIE is -PNIE.
            se, lower, upper = self._swapped.intervals[effect[1:]]
            return Interval(se, -upper, -lower)
        return Interval(np.nan, np.nan, np.nan)
