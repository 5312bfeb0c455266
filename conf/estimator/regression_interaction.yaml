regression_interaction:
  _target_: estimators.MediationFormula
  interaction: true
