"""Chooses a regression's terms and their prior variances, by the marginal likelihood.

It starts from main effects. Terms that stand out are added one by one, each with a variance of
its own. Then whole families are added, each sharing one variance, for what is too weak to be found
alone. A variance that the data do not support falls to zero, so linear data get a linear model.
"""

import itertools
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from ebwma import constants
from ebwma.outcome.candidates import Candidates
from ebwma.outcome.posterior import mean_and_slope, newton_step
from ebwma.outcome.selection import LeastSquares, can_confound, move_cuts
from ebwma.outcome.terms import Basis, Factor, Term, is_box
from ebwma.sample import Array

#: The roles of columns. Main effects of the first two are never shrunk.
ARM, MEDIATOR, COVARIATE = range(3)
_LEAST_NOISE, _TERMS_A_ROUND = 1e-6, 10


class _Family(NamedTuple):
    """Terms that share a prior variance. They stay if their F statistic is above `f_to_stay`."""

    name: Hashable
    f_to_stay: float
    is_selected: bool = False


_UNSHRUNK, _MAIN = _Family("unshrunk", 1), _Family("main", 1)


class Search:
    """The model found for `response`, which is 0/1 if `binary` and standardised otherwise.

    `counts` weigh the rows, which must be in no meaningful order.
    """

    def __init__(
        self,
        columns: Array,
        response: Array,
        counts: Array,
        clusters: Array | None,
        roles: Array,
        binary: bool,
        propensity: int | None = None,
    ) -> None:
        self._response, self._counts, self._clusters = response, counts, clusters
        self._roles, self._binary, self._propensity = roles.tolist(), binary, propensity
        self._exposures = np.flatnonzero(roles != COVARIATE).tolist()
        self._widest = 4.0 if binary else 100.0
        self.basis, self.noise, self.design_effect = Basis(columns), 1.0, 1.0
        self.terms: list[Term] = [()]
        self._families, self._values = [_UNSHRUNK], np.ones((1, len(response)))
        self.coefficients, self.variances = np.zeros(1), np.array([100.0])

        self._add_main_effects()
        # Of all terms, these matter most to the indirect effect, so they have the first claim.
        pairs = [(Factor(0), Factor(c)) for c, role in enumerate(roles) if role == MEDIATOR]
        if pairs:
            self._add({pair: self._family_of(pair) for pair in pairs}, 10 * self._resolution)
            self._settle(2)
        is_curved = self._add_selected_terms()
        kernel = self._kernel_components() if is_curved else []
        second_order = {term: self._family_of(term) for term in self._second_order()}
        self._add(second_order, self._resolution / 2)
        self._add(dict.fromkeys(kernel, _Family("kernel", constants.F_OTHER)), self.noise)
        self._settle(8)
        # A step that has stayed beside the smooth terms is real. Shrunk, it would still confound.
        for at, term in enumerate(self.terms):
            if self.basis.cut_count(term):
                self._families[at] = self._families[at]._replace(f_to_stay=1)
        self._settle(3)
        #: The degrees of freedom spent beyond main effects.
        self.nonlinear_df = float(self._df[self._main :].sum())
        #: Leaving a row out of the fit leaves it in the choice of the cuts, which flatters it by:
        cut_df = constants.DF_A_CUT * sum(map(self.basis.cut_count, self.terms))
        self.optimism = 1 + cut_df / self._counts.sum()
        are_rules = can_confound(self._selected, self._exposures)
        self.boxes = list(itertools.compress(self._selected, are_rules))

    @property
    def _resolution(self) -> float:
        """The sampling variance of a standardised column's coefficient."""
        return self.noise / (self._counts @ self._slope)

    @property
    def _selected(self) -> list[Term]:
        return list(itertools.compress(self.terms, (kind.is_selected for kind in self._families)))

    @property
    def _rule_share(self) -> float:
        """The boxes' share in the variances of the selected terms."""
        sizes = self.coefficients**2 * self._values.var(axis=1)
        sizes *= [family.is_selected for family in self._families]
        return float(sizes @ [is_box(term) for term in self.terms] / (sizes.sum() or 1))

    def _is_numeric(self, column: int) -> bool:
        return len(self.basis.cuts[column]) > 1

    def _add(self, families: Mapping[Term, _Family], variance: float) -> None:
        self.terms += families
        self._families += families.values()
        self._values = np.vstack([self._values, self.basis(list(families))])
        self.coefficients = np.append(self.coefficients, np.zeros(len(families)))
        self.variances = np.append(self.variances, np.full(len(families), variance))

    def _add_main_effects(self) -> None:
        is_covariate = np.array(self._roles) == COVARIATE
        main: dict[Term, _Family] = {
            (Factor(column),): _MAIN if shrunk else _UNSHRUNK
            for column, shrunk in enumerate(is_covariate)
        }
        # What is shrunk out of the covariates' slopes would pass to the treatment's and the
        # mediators'. So each direction in which the covariates predict those has its own variance.
        for term in self.basis.predictions(is_covariate, self._counts):
            main[term] = _Family(term, 1)
        self._add(main, self._widest / 4)
        self._main = len(self.terms)
        self._settle(8 if self._binary else 3)
        if self._clusters is not None:  # or what a cluster's rows share would pass for signal
            errors = self._counts * (self._response - self._mean)
            shared = (np.bincount(self._clusters, errors) ** 2).sum() / (errors @ errors + 1e-300)
            self.design_effect = max(shared, 1.0)
            self._counts = self._counts / self.design_effect
            self._settle(3)

    def _settle(self, steps: int) -> None:
        """Alternate between the coefficients and MacKay's update of the variances, then prune."""
        values, counts, kinds = self._values, self._counts, list(dict.fromkeys(self._families))
        family = np.array([kinds.index(kind) for kind in self._families])
        f_to_stay, is_main = np.array([(kind.f_to_stay, kind == _MAIN) for kind in kinds]).T
        mean, slope = mean_and_slope(self.coefficients @ values, self._binary)
        for step in range(steps):
            if self._binary or not step:
                scaled = values * np.sqrt(counts * slope)
                gram = scaled @ scaled.T
            score = values @ (counts * (self._response - mean)) / self.noise
            self.coefficients, root = newton_step(
                self.coefficients, score, gram / self.noise, self.variances, self._binary
            )
            mean, slope = mean_and_slope(self.coefficients @ values, self._binary)
            df = np.maximum(1 - (root**2).sum(axis=0) / self.variances, 1e-12)
            spent = np.bincount(family, df)
            if step == steps - 1:
                break
            wanted = np.bincount(family, self.coefficients**2) / (f_to_stay * spent)
            # A confounder that is shrunk hard biases the effect, so main effects have a floor.
            least = 1e-12 + is_main * self.noise / (1 + len(self._roles))
            wanted = wanted.clip(least, self._widest)
            self.variances = np.where(family == 0, self.variances, wanted[family])
            if not self._binary:
                left = max(counts.sum() - spent.sum(), 1)
                self.noise = max(counts @ (self._response - mean) ** 2 / left, _LEAST_NOISE)
        kept = (spent[family] > 0.05) | (np.arange(len(family)) < self._main)
        self.terms = list(itertools.compress(self.terms, kept))
        self._families = list(itertools.compress(self._families, kept))
        self.coefficients, self.variances = self.coefficients[kept], self.variances[kept]
        self._values, self._root, self._df = values[kept], root[:, kept], df[kept]
        self._mean, self._slope = mean, slope

    def _working(self) -> tuple[Array, Array]:
        """The working residuals of iteratively reweighted least squares, and their weights."""
        return (self._response - self._mean) / self._slope, self._counts * self._slope / self.noise

    def _add_selected_terms(self) -> bool:
        """Rounds of screening, forward selection and refitting. Whether any term stood out."""
        searched = max(constants.SEARCHED_COLUMNS, len(self._counts) // constants.ROWS_A_COLUMN)
        columns, is_curved = self._by_importance()[:searched], False
        smooth = [c for c in columns if self._roles[c] != COVARIATE and self._is_numeric(c)]
        # Cuts in the propensity would stand in, roughly, for the rules that it is made of.
        smooth += [c for c in columns if c == self._propensity]
        weights = self._counts * self._slope
        candidates = Candidates(self.basis, columns, smooth, self._exposures, self._counts, weights)
        for _ in range(constants.ROUNDS + len(self._counts) // constants.ROWS_A_ROUND):
            terms = self._next_terms(candidates)
            if not terms:
                break
            for term in terms:
                f_to_stay = constants.F_CUT if self.basis.cut_count(term) else constants.F_STRICT
                self._add({term: _Family(term, f_to_stay, is_selected=True)}, 1.0)
            self._settle(3)
            self._move_cuts()
            self._settle(2)
            is_curved = True
        return is_curved

    def _next_terms(self, candidates: Candidates) -> list[Term]:
        """One round. Where smooth terms have explained most, they have the first claim on the rest:
        among the many boxes, some would follow a curve well enough by chance."""
        fit, selected = self._least_squares(), self._selected
        room = int(self._counts.sum() / 4 + 1e-6) + self._main // 2 - len(self.terms)
        most, shortlist = min(room, _TERMS_A_ROUND), candidates.products(selected, fit)
        is_smooth = bool(selected) and fit.rule_share < 0.5
        if is_smooth and (terms := fit.select_terms(shortlist, candidates.count, most)):
            return terms
        shortlist += candidates.boxes.shortlist(selected, fit)
        return fit.select_terms(shortlist, candidates.count, most)

    def _least_squares(self) -> LeastSquares:
        residuals, weights = self._working()
        span = self._root @ (self._values * np.sqrt(weights))
        exposures = {column: self._root[:, 1 + column] @ span for column in self._exposures}
        design = self._counts, self._clusters
        return LeastSquares(
            self.basis, self.terms, residuals, weights, *design, span, exposures, self._rule_share
        )

    def _move_cuts(self) -> None:
        """Backfitting: a box's cuts can be placed better once the other terms are in the model."""
        residuals, weights = self._working()
        for at, (term, slope) in enumerate(zip(self.terms, self.coefficients, strict=True)):
            moved, left = move_cuts(self.basis, term, slope, residuals, weights, self._counts)
            if moved not in self.terms:
                self.terms[at], self._values[at], residuals = moved, self.basis([moved])[0], left

    def _importance(self, first: int) -> Array:
        """For each column, the variance of the terms that it is in, from term `first` on."""
        totals = np.full(len(self._roles), 1e-12)
        sizes = self.coefficients**2 * self._values.var(axis=1)
        for term, size in zip(self.terms[first:], sizes[first:], strict=True):
            for factor in term:
                totals[factor.column] += size
        return totals

    def _by_importance(self) -> list[int]:
        return np.lexsort([-self._importance(0), self._roles]).tolist()

    def _kernel_components(self) -> list[Term]:
        """A Gaussian kernel, in a metric that stretches the columns that were found to bend."""
        scale = self._importance(self._main) ** 0.25
        scale *= constants.KERNEL_SCALE / np.linalg.norm(scale)
        return self.basis.kernel_components(self.basis.rows[: constants.KERNEL_CENTRES], scale)

    def _second_order(self) -> list[Term]:
        """Products and cosines of the leading columns."""
        columns = sorted(self._by_importance()[: constants.FAMILY_COLUMNS])
        pairs = itertools.combinations_with_replacement(columns, 2)
        terms: list[Term] = [
            (Factor(a), Factor(b)) for a, b in pairs if a != b or self._is_numeric(a)
        ]
        terms += self.basis.cosines(columns, constants.FEW_COSINES)
        return [term for term in terms if term not in self.terms]

    def _family_of(self, term: Term) -> _Family:
        """Second-order terms share a variance if they have the same form and roles."""
        roles = tuple(self._roles[factor.column] for factor in term)
        has_dose = ARM in roles and self._is_numeric(0)
        f_to_stay = constants.F_STRICT if MEDIATOR in roles or has_dose else constants.F_OTHER
        if roles == (ARM, MEDIATOR):
            f_to_stay = constants.F_ARM_BY_MEDIATOR
        return _Family((roles, term[0].number), f_to_stay)
