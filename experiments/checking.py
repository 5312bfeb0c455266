"""The conformance suite, which every built-in estimator and design passes."""

import pickle
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.special import expit

from ebwma.effects import EFFECTS
from ebwma.errors import ConfigError, EbwmaError, unknown
from ebwma.protocols import OPTIONS, Design, Estimator, estimate_all
from ebwma.sample import Array, Draw, Sample
from experiments.code.sources import is_users
from experiments.planning.catalogue import NOUNS, Catalogue
from experiments.planning.components import Component, from_config, from_instance
from experiments.planning.plan import Planner
from experiments.running.backends import on_this_machine
from experiments.running.driver import computed
from experiments.running.planned import Preparer
from experiments.running.queue import Queue
from experiments.running.replicate import Replicate
from experiments.running.rows import Truth
from experiments.running.truths import simulated_truths, truths_of
from experiments.storage.agreement import disagreement

_LARGE, _DRAWS = 5_000, 40
_MOST_SES = 5


@dataclass(frozen=True)
class Check:
    """One promise, and what went wrong if it was not kept."""

    name: str
    problem: str | None

    @property
    def passed(self) -> bool:
        """Whether the promise was kept."""
        return self.problem is None


def check(subject: Any, plugins: str = "plugins") -> list[Check]:
    """Check an estimator or a design, given by name or as an object."""
    checks, catalogue = [], Catalogue(plugins)
    for component in _components(subject, catalogue):
        suite = _design_suite if isinstance(component.instance, Design) else _estimator_suite
        tests = dict(suite(component))
        tests["can be sent to a worker"] = partial(_travels, component, catalogue)
        for name, test in tests.items():
            try:
                checks.append(Check(name, test()))
            except Exception as error:
                checks.append(Check(name, f"{type(error).__name__}: {error}"))
    return checks


def _components(subject: Any, catalogue: Catalogue) -> list[Component]:
    if not isinstance(subject, str):
        group = "dgp" if hasattr(subject, "draw") else "estimator"
        return [from_instance(group, type(subject).__name__, subject)]
    if subject in catalogue.files("estimator"):
        return next(Planner(catalogue, "kang", subject, {}).pairs())[1]
    if subject in catalogue.files("dgp"):
        return [design for design, _ in Planner(catalogue, subject, "glm", {}).pairs()]
    names = [name for group in NOUNS for name in catalogue.files(group)]
    raise ConfigError(unknown("estimator or design", subject, names))


Suite = Iterator[tuple[str, Callable[[], str | None]]]


def _travels(component: Component, catalogue: Catalogue) -> str | None:
    """One replicate must come out of a worker as it does here."""
    is_design = isinstance(component.instance, Design)
    group, name = ("estimator", "glm") if is_design else ("dgp", "nonlinear")
    partner = from_config(catalogue, group, name, catalogue.config(group, name))
    pair = (component, partner) if is_design else (partner, component)
    plan = Preparer().plan(*pair, None, n=400, prevalence=0.5, seed=1, resamples=0)
    if not any(map(is_users, component.modules)) and not is_users(
        type(component.instance).__module__
    ):
        return None  # workers import installed code just as this process does
    here = plan.replicate(0, plan.truths).rows(*(each.instance for each in pair))
    with on_this_machine(1) as backend:
        (there,) = computed([Queue(plan, [0], afresh=True)], backend, 600, "Checking")
    if difference := disagreement(here, there):
        return f"Here and in a worker, {difference}. {there[0].get('message', '')}".strip()
    return None


def _repeats(compute: Callable[[], Array]) -> str | None:
    if np.array_equal(compute(), compute()):
        return None
    return "Two calls gave different numbers. Take all randomness from a seeded generator."


def _leaves_global_state(compute: Callable[[], Array]) -> str | None:
    def state() -> bytes:
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    compute()  # whatever it imports on first use is then imported
    # A draw moves the state on, so that a call which reseeds it cannot leave it looking untouched.
    random.random(), np.random.random()  # noqa: NPY002
    before = state()
    compute()
    return None if state() == before else "It uses np.random or random. Use a Generator instead."


def _estimator_suite(component: Component) -> Suite:
    estimator: Estimator = component.instance
    rng = np.random.default_rng(1)
    covariates = np.column_stack([rng.standard_normal((400, 2)), rng.random(400) < 0.4])
    treated = rng.random(400) < expit(0.4 * covariates[:, 0] - 0.3)
    mediator = 0.4 * treated + 0.3 * covariates[:, 1] + rng.standard_normal(400)
    outcome = treated + mediator + covariates.sum(axis=1) + rng.standard_normal(400)
    draw = Draw(Sample(treated, mediator, covariates), {1: outcome})
    before = _flat(draw)

    def means(sample: Sample = draw.sample) -> Array:
        (estimate,) = estimate_all(estimator, sample, [draw.outcomes[1]])
        return np.array([estimate.mu11, estimate.mu00, estimate.mu10])

    def valid() -> None:
        means()

    def unchanged() -> str | None:
        means()
        return None if np.array_equal(before, _flat(draw)) else "It wrote to its input. Copy first."

    def honours_options() -> str | None:
        declared = set(getattr(estimator, "supports", ()))
        for option in declared - OPTIONS:
            return unknown("option", option, sorted(OPTIONS))
        if "several_mediators" in declared:
            means(Sample(treated, np.column_stack([mediator, covariates[:, 2]]), covariates[:, :2]))
        weighted = Sample(treated, mediator, covariates, 1.0 + (outcome > 1))
        if "sampling_weights" in declared and np.allclose(means(weighted), means()):
            return "It declares sampling_weights, but they change nothing. Use sample.mass."
        return None

    yield "right shapes; finite means; finite, non-negative weights", valid
    yield "same result twice", partial(_repeats, means)
    yield "input left unchanged", unchanged
    yield "global random state untouched", partial(_leaves_global_state, means)
    yield "honours the options it declares", honours_options


def _flat(draw: Draw) -> Array:
    sample = draw.sample
    return np.column_stack(
        [sample.treated, sample.mediator_and_covariates, *draw.outcomes.values()]
    )


def _design_suite(component: Component) -> Suite:
    design: Design = component.instance
    truths = cache(partial(truths_of, component.name, design, 300, 0.5))

    def draw(n: int, prevalence: float = 0.5, number: int = 0) -> Draw:
        return Replicate(1, n, prevalence, number, truths(), 0).draw(design)

    def numbers() -> Array:
        return _flat(draw(300))

    def sized() -> str | None:
        if (rows := len(numbers())) != 300:
            return f"Asked for 300 rows, it drew {rows}."
        same = np.array_equal(numbers(), _flat(draw(300, number=1)))
        return "Two generators gave the same data. Draw from the one it is given." if same else None

    def states_its_truths() -> str | None:
        if not hasattr(design, "truths"):
            return None
        if draw(300).potential is None:
            raise EbwmaError("The truths cannot be checked: return Draw.from_potential(...).")
        found = simulated_truths(design, _LARGE, 0.5, _DRAWS).items()
        by_name = {truth.name or model: truth for model, truth in found}
        for model, truth in truths().items():
            if problem := _truth_problem(truth.name or model, truth, by_name[truth.name or model]):
                return problem
        return None

    yield "right shapes and finite values", sized
    yield "same data from the same generator", partial(_repeats, numbers)
    yield "global random state untouched", partial(_leaves_global_state, numbers)
    yield "stated truths match its own draws", states_its_truths


def _truth_problem(model: int | str, truth: Truth, simulated: Truth) -> str | None:
    for effect in (effect for effect in EFFECTS if effect in truth.values):
        stated, mean, se = truth.values[effect], simulated.values[effect], simulated.errors[effect]
        if not abs(mean - stated) <= _MOST_SES * se + 1e-9 * (1 + abs(stated)):
            return (
                f"Outcome model {model}: the stated {effect} is {stated:.5g}, but its potential "
                f"outcomes give {mean:.5g} (SE {se:.2g})."
            )
    return None
