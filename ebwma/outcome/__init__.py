"""Methods that learn a regression: the augmented estimator and the check of overlap."""
