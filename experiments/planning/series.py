"""A series is one estimator in one cell: the unit that is keyed, stored and summarised."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from experiments.planning.components import describe
from experiments.planning.source_digest import digest


@dataclass(frozen=True)
class Recipe:
    """What is stored about a design or an estimator."""

    name: str
    config: dict[str, Any]
    changed: dict[str, Any]
    code: str


@dataclass(frozen=True)
class Series:
    """Everything that decides a row's numbers, but for the replicate and the outcome model."""

    design: Recipe
    estimator: Recipe
    n: int
    prevalence: float
    seed: int
    resamples: int

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Series":
        """The inverse of `asdict`."""
        recipes: dict[str, Any] = {role: Recipe(**stored[role]) for role in ("design", "estimator")}
        return cls(**(stored | recipes))

    @cached_property
    def key(self) -> str:
        """Rows are pooled only if they share this."""
        return digest(asdict(self))

    @cached_property
    def cell(self) -> str:
        """Names the data sets. Each replicate's random stream comes from this and its number."""
        design = ",".join([self.design.name, *describe(self.design.changed)])
        return f"{design} n={self.n} prevalence={self.prevalence!r} seed={self.seed}"

    @cached_property
    def variant(self) -> str:
        """The parameters that differ from the defaults."""
        parts = [
            p for r in (self.design, self.estimator) for p in describe(r.changed, f"{r.name}.")
        ]
        return "; ".join(parts + [f"resamples={self.resamples}"] * bool(self.resamples))

    @property
    def columns(self) -> dict[str, Any]:
        """The values that all of its rows share."""
        return {
            "dgp": self.design.name,
            "n": self.n,
            "prevalence": self.prevalence,
            "method": self.estimator.name,
            "variant": self.variant,
            "seed": self.seed,
        }

    @property
    def design_label(self) -> str:
        """The design, as tables show it."""
        return _label(self.design.name, describe(self.design.changed))

    @property
    def method_label(self) -> str:
        """The estimator, as tables show it."""
        details = ["mistaken"] * (self.estimator.name == "glm_published")
        details += describe(self.estimator.changed)
        return _label(
            self.estimator.name, details + [f"resamples={self.resamples}"] * bool(self.resamples)
        )

    def __str__(self) -> str:
        cell = f"{self.design_label}, n={self.n}, prevalence={self.prevalence:g}"
        return f"{self.method_label} on {cell}"

    def outdates(self, other: "Series") -> bool:
        """Whether `other` has the same names as this series, but other code or settings."""
        if other.key == self.key:
            return False
        pairs = (self.design, other.design), (self.estimator, other.estimator)
        edited = any(new.name == old.name and new.code != old.code for new, old in pairs)
        return edited or other.columns == self.columns


def _label(name: str, details: list[str]) -> str:
    return f"{name} ({', '.join(details)})" if details else name
