# @package _global_
defaults:
  - override /gamma: learned

market:
  _target_: fairmatch.parts.Cohort
  n: 500
  seats: 100
  past: 2000  # rows of history
  noise: 1.0  # in standard deviations of ability
  bias: 0.5  # how far the test understates group b
  seed: ${seed}
