# @package _global_
# How far from the tables is the study built exactly as the text says?
defaults:
  - override /dgp: [kang_as_printed, hainmueller_as_printed]

replicates: 200
out: runs/as_printed
