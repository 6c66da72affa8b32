# @package _global_
defaults:
  - override /gamma: learned

market:
  _target_: fairmatch.parts.Cohort
  n: 2000
  seats: 400
  past: 2000  # rows of history
  noise: 1.0  # in standard deviations of ability
  bias: 0.5  # how far the test understates group b
  seed: ${seed}
