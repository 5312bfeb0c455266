uptake:
  _target_: plugins.uptake.Uptake
  benefit: 2.0
