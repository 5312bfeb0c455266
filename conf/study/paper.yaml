# @package _global_
# The paper's 12 conditions and 3 outcome models, at its 2,000 replicates.
out: runs/paper
