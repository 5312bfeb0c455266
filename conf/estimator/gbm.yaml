gbm:
  _target_: estimators.BoostedIPW
  max_trees: 6000
  splits: 3
  min_leaf: 10
  shrinkage: 0.01
  search: early
