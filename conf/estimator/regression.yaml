regression:
  _target_: estimators.MediationFormula
  interaction: false
