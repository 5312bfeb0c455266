glm:
  _target_: estimators.LogisticIPW
