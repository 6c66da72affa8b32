# @package _global_
defaults:
  - override /estimator: adversarial
  - override /margin: paper

phi: 1

figure:
  title: The paper's bounds are met exactly
  x: epsilon
  panels:
    - [fairness_ratio, phi_theorem]
    - [utility_fair_ratio, utility_theorem]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      epsilon: 0.01,0.02,0.05,0.1,0.2
      market: tight_utility,tight_fairness
