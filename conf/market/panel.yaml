# @package _global_
defaults:
  - override /gamma: scores

market:
  _target_: fairmatch.parts.Panel
  n: 100
  seats: 20
  raters: 20
  reviews: 3  # scores for each applicant
  leniency: 0.7  # standard deviations, where that of merit is 1
  noise: 1.0
  seed: ${seed}
