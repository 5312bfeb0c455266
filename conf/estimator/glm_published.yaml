glm_published:
  _target_: estimators.PublishedLogisticIPW
