"""Methods that learn a regression: the augmented estimator, and the model behind it."""
