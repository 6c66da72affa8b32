# @package _global_
defaults:
  - override /study: repeated

audit: false
market:
  n: 10
  correlation: 1
  seed: 0

figure:
  title: The three margins at φ = 0.9, on identical lists, over many seeds
  x: estimator.samples
  panels:
    - [fairness_over_seeds, fairness_of_one_seed]
    - [utility_over_seeds]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      estimator.samples: 16,128,1024,8192
      margin: certified,paper,unbiased
