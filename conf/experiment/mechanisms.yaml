# @package _global_
defaults:
  - override /margin: unbiased

market:
  n: 40
  resources: 10
  seed: 0  # One market, so that only the method and the samples differ.
estimator:
  samples: 2048
  audit_samples: 20000

figure:
  title: Every policy on one market, the fairest on the left
  x: shortfall_mean
  panels:
    - [utility_ratio]
    - [mean_rank]
    - [envy]
    - [blocking_pairs]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0.5,0.75,1
      policy: optimal,mix,stable,thompson,max_utility,point_estimate,serial_dictatorship,boston,ttc,probabilistic_serial
      seed: range(3)
