"""A series that is ready to be computed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ebwma.effects import Effects
from experiments.planning.catalogue import Catalogue
from experiments.planning.components import Component, from_config
from experiments.planning.parameters import OBJECT
from experiments.planning.series import Recipe, Series
from experiments.running.parcel import Parcel, pack
from experiments.running.replicate import Replicate
from experiments.running.truths import chosen, truths_of


@dataclass(frozen=True, eq=False)
class Planned:
    """A series, with the objects that compute it.

    truths: those of the outcome models that are wanted. all_truths: those of every model.
    """

    series: Series
    design: Component
    estimator: Component
    parcels: tuple[Parcel, Parcel]
    truths: dict[int, Effects]
    all_truths: dict[int, Effects]

    def replicate(self, number: int, models: Iterable[int]) -> Replicate:
        """One data set, and the outcome models wanted from it."""
        return replicate_of(self.series, number, {model: self.truths[model] for model in models})


def replicate_of(series: Series, number: int, truths: dict[int, Effects]) -> Replicate:
    """A replicate of a stored series or a planned one."""
    return Replicate(series.entropy, series.n, series.prevalence, number, truths, series.resamples)


class Preparer:
    """Pairs designs with estimators. Each is packed once, while its plug-in is the loaded one."""

    def __init__(self) -> None:
        self._parcels: dict[Component, Parcel] = {}
        self._truths: dict[Component, dict[int, Effects]] = {}

    def plan(
        self, design: Component, estimator: Component, outcomes: list[int] | None, **cell: Any
    ) -> Planned:
        """One series, for `outcomes` or for all of the design's outcome models."""
        if design not in self._truths:
            self._truths[design] = truths_of(design)
        for component in {design, estimator} - self._parcels.keys():
            self._parcels[component] = pack(component)
        truths, parcels = self._truths[design], (self._parcels[design], self._parcels[estimator])
        wanted = chosen(design.name, truths, outcomes or list(truths))
        series = Series(design.recipe, estimator.recipe, **cell).seeded_by(design.stream)
        return Planned(series, design, estimator, parcels, wanted, truths)

    def stored(self, series: Series, design: Component, estimator: Component) -> Planned:
        """A stored series, with its own data, as these objects would compute it."""
        cell = {name: getattr(series, name) for name in ("n", "prevalence", "seed", "resamples")}
        return replace(self.plan(design, estimator, None, **cell), series=series)


def rebuilt(catalogue: Catalogue, group: str, recipe: Recipe) -> Component:
    """A stored design or estimator, from today's code. A default that is an object is its own."""
    config = {
        key: value
        for key, value in recipe.config.items()
        if key in recipe.changed or not (isinstance(value, dict) and OBJECT in value)
    }
    return from_config(catalogue, group, recipe.name, config)
