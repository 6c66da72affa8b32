# @package _global_
defaults:
  - override /margin: unbiased

figure:
  title: What fairness costs (lower is better)
  x: phi
  panels:
    - [cost, cost_mix]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.2,0.4,0.6,0.8,0.9,1
      seed: range(3)
