mw:
  _target_: estimators.MinimalWeights
  tolerance: 0.05
  squares: true
  solver: dual
