# @package _global_
market:
  n: 50
  correlation: 0

figure:
  title: Individuals proposing against resources proposing
  x: phi
  panels:
    - [utility, utility_mix]
    - [mean_rank]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.25,0.5,0.75,1
      baseline: individual_proposing,resource_proposing
      seed: range(5)
