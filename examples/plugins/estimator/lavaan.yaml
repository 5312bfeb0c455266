lavaan:
  _target_: estimators.RFunction
  file: plugins/lavaan.R
