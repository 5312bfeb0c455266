"""A design with a binary mediator: treatment raises the uptake of a service that helps."""

from dataclasses import dataclass

import numpy as np

import ebwma


@dataclass(frozen=True)
class Uptake:
    benefit: float = 2.0

    def draw(self, rng: np.random.Generator, n: int, prevalence: float) -> ebwma.Draw:
        x = rng.uniform(-1, 1, (n, 2))
        treated = rng.random(n) < prevalence * (1 + (1 - prevalence) * x[:, 0])
        reluctance, noise = rng.random(n), rng.standard_normal(n)
        return ebwma.Draw.from_potential(
            treated,
            x,
            mediator=lambda a: reluctance < 0.3 + 0.25 * a + 0.2 * x[:, 1],
            outcomes=lambda a, m: {1: a + self.benefit * m + np.exp(x.sum(axis=1)) + noise},
        )

    def truths(self) -> dict[int, ebwma.Effects]:
        return {1: ebwma.Effects(nde=1.0, nie=0.25 * self.benefit)}
