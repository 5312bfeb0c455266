multiply_robust:
  _target_: estimators.MultiplyRobust
  folds: 5
  clip: 0.01
