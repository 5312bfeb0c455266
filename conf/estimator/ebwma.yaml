ebwma:
  _target_: ebwma.EnergyBalancing
  solver: active_set
  first_stage: iebw
  ridge: 0.0
  scaling: standardise
