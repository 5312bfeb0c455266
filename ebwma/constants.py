"""The statistical constants that were tuned. Read them as `constants.NAME`, so they can vary."""

# The allowance for bias (docs/mathematics.md)

#: The degrees of freedom beyond main effects at which the curvature is one half.
HALF_CURVED_DF = 12
#: The correction's own error, as a share of the correction.
CORRECTION_ERROR = 0.2
#: Beyond the data, the outcome's slope is known only to within this many residual SDs for each SD
#: of the variable: the first if the outcome looks linear, and the second if it is curved.
LINEAR_SLOPE_ERROR, CURVED_SLOPE_ERROR = 0.35, 0.6

# The estimators

#: The augmented estimator's intervals compare it with means that go this much of the remaining
#: way towards a full correction by the weighted residuals.
FURTHER_CORRECTION = 0.35
#: In its intervals, CORRECTION_ERROR falls as one over the root of the rows, from this many on.
CORRECTION_ROWS = 500
#: In distances, a variable that a mean sets counts this many times as much as a covariate. What is
#: left of its imbalance goes straight into the effect.
SET_VARIABLE_SCALE = 2.0
#: Such a mean's weights also pay this much times the sum of their squares. With no penalty they
#: would pile up on the few rows that are nearest to the value.
SET_VARIABLE_RIDGE = 4.0
#: The values of a mediator that are drawn for each row.
MEDIATOR_DRAWS = 4
#: A variable with at most this many values is treated as discrete.
MOST_LEVELS = 5
#: `from_sampling_weights` keeps weights near their start by this penalty, over the root of n.
SAMPLING_RIDGE = 0.5

# Overlap

#: The central share of a mediator's residuals that counts as usual.
CENTRAL_SHARE = 0.8
#: Overlap is poor if more than this share of the wanted values is unusual. A normal mediator that
#: treatment shifts by 1.3 residual SDs puts half outside the central 80%.
UNUSUAL_LIMIT = 0.5
#: Overlap cannot be judged if a model of the mediator with more than so many degrees of freedom
#: beyond main effects leaves less than this share of its variance.
CURVED_MEDIATOR_DF, LEAST_UNEXPLAINED = 4, 0.1
#: A discrete mediator's level is rare if its chance is below this.
RARE_CHANCE = 0.05
#: Overlap is poor if more than this share of the wanted values is rare, or beyond the data.
UNSEEN_LIMIT = 0.1
#: An arm is absent from a region where its share is under this much of its share overall,
ABSENT_SHARE = 0.04
#: and where chance would give so few with less than this probability.
ABSENT_CHANCE = 0.002

# Warnings and advice

#: Fewer rows, clusters or effective rows than this get a warning.
FEW_UNITS = 20
#: So do fewer clusters in an arm, or fewer units with or without the event. The outcome models
#: need this many rows in each arm.
FEW_IN_ARM = 10
#: So does one unit with more than this share of the weight.
LARGEST_WEIGHT = 0.1
#: So does a bias of this many SEs, which takes a plain 95% interval's coverage down to 83%.
LARGE_BIAS = 1.0
#: Advice is given if the allowance is more than this share of an interval,
LARGE_ALLOWANCE = 1 / 3
#: or if the augmented estimator's interval is shorter than this share of it.
NARROWER = 0.8

# The flexible regressions (docs/outcome-models.md)

#: Single terms are sought in this many columns, or in one for every so many rows if that is more.
SEARCHED_COLUMNS, ROWS_A_COLUMN = 30, 40
#: This many of the most important columns enter products of three, and the second-order families.
PAIRED_COLUMNS, FAMILY_COLUMNS = 8, 10
#: The cosines of a column that are tried alone, and those in a product or a family.
MANY_COSINES, FEW_COSINES = 10, 2
#: A term has at most this many factors, so a box has at most this many conditions.
MOST_FACTORS = 4
#: A box's first cut is tried where it splits a column into this many parts, and later cuts these.
FIRST_SPLITS, LATER_SPLITS = 3, 8
#: Screening keeps this many terms of each kind, and grows this many trees side by side.
SHORTLIST, TREES = 24, 60
#: A box must hold this many independent rows.
FEWEST_IN_BOX = 8
#: Each condition raises a term's threshold for t^2 by this times the log of the number of columns.
CONDITION_PENALTY = 1.4
#: A box's threshold falls by at most the first if it predicts the treatment or a mediator, and by
#: the second times the boxes' share in what the selected terms explain.
CONFOUNDER_EVIDENCE, RULE_EVIDENCE = 14.0, 7.0
#: A cut point counts as this many degrees of freedom in the held-out residuals.
DF_A_CUT = 3.0
#: A round of selection ends at a squared t statistic under this share of its best.
SCREEN_AGAIN_BELOW = 0.25
#: The most rounds of selection: the first number, and one more for every so many rows.
ROUNDS, ROWS_A_ROUND = 5, 500
#: The Gaussian kernel's centres, and the norm of its columns' scales.
KERNEL_CENTRES, KERNEL_SCALE = 100, 1.3
#: Terms stay if their F statistic is above about this, and are shrunk by it over their F. For a
#: selected term with a cut, while the search lasts.
F_CUT = 10.0
#: The same for the products of the treatment and the mediators; for smooth selected terms and the
#: other families that hold a mediator or a dose; and for the rest.
F_ARM_BY_MEDIATOR, F_STRICT, F_OTHER = 1.2, 3.5, 1.5
