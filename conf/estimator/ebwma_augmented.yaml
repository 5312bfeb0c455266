ebwma_augmented:
  _target_: ebwma.AugmentedEnergyBalancing
