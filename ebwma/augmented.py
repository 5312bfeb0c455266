"""Energy balancing that leans on outcome models as far as the data support them."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ebwma.energy import EnergyBalancing
from ebwma.inference.allowance import Correction
from ebwma.inference.influence import Linearised, stacked
from ebwma.outcome.regression import SEARCH_ROWS
from ebwma.protocols import OPTIONS
from ebwma.sample import Array, Sample

_CHECK = 0.35  # its intervals compare it with means that lean this much further on the weights


@dataclass(frozen=True)
class AugmentedEnergyBalancing:
    """Outcome regressions, corrected by the energy-weighted mean of their residuals.

    Linear data get the usual mediation formula, and the more the outcome bends, the more the
    weights count. There is nothing to tune, and its intervals allow for bias.

    solver: as for `EnergyBalancing`.
    """

    solver: str = "active_set"

    supports: ClassVar[frozenset[str]] = OPTIONS

    def __post_init__(self) -> None:
        EnergyBalancing(self.solver)

    def estimate(self, sample: Sample, outcome: Array) -> Linearised:
        """The three means, with their influence values and intervals."""
        weights = EnergyBalancing(self.solver).weights(sample)
        return replace(augment(Correction(sample, outcome, weights)), notes=weights.notes)


def augment(found: Correction) -> Linearised:
    """The augmented estimate, from energy weights and their outcome models."""
    # The terms were chosen on some of the rows. The others can show a bias that those could not.
    share = 1 - (1 - found.curvature) * min(1, SEARCH_ROWS / found.sample.n)
    own, check = found.modelled(share), found.modelled(share + _CHECK * (1 - share))
    # A curved model is not to be followed far beyond the data: there the NDE is the weights' own.
    fallback = found.doubt * found.curvature * np.outer([0, 0, 1], [0, -1, 1])
    own = stacked([own, found.weighted]).mapped(np.hstack([np.eye(3) - fallback, fallback]))
    values = own.values.clip(0, 1) if found.is_risk else own.values
    check = replace(check, imbalance=found.corrected.imbalance)
    return Linearised.of(replace(own, values=values, corrected=check), found.sample, found.is_risk)
