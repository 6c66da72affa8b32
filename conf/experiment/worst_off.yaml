# @package _global_
defaults:
  - override /margin: unbiased

market:
  n: 48
  resources: 8
  seed: 0  # One market, so that only the method and the samples differ.
estimator:
  samples: 4096

figure:
  title: The best for the worst-off in each draw, beside the other objectives, on one market
  x: phi
  panels:
    - [worst_rank]
    - [mean_rank]
    - [first_choice]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.5,0.75,0.9,1
      objective: worst_off,satisfaction,rank_maximal,merit
      seed: range(3)
