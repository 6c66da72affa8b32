# @package _global_
defaults:
  - override /gamma: shrunk

market:
  _target_: fairmatch.parts.Observed
  n: 1000
  resources: 1
  seats: null  # of each; enough in all for a fifth of the individuals
  noise:  # in standard deviations of merit; add a group with +market.noise.NAME=1
    a: 0.3
    b: 2
  bias:
    a: 0
    b: 0
  list_length: null  # complete lists
  correlation: 0.5  # of tastes
  seed: ${seed}
