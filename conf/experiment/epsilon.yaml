# @package _global_
phi: 1
market:
  n: 20
estimator:
  samples: auto
  audit_samples: 2000000

figure:
  title: The three margins as ε shrinks, with m(ε/2) samples
  x: epsilon
  panels:
    - [fairness_ratio, phi_theorem]
    - [utility_fair_ratio, utility_theorem]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      epsilon: 0.1,0.05,0.02,0.01
      margin: certified,paper,unbiased
      seed: range(5)
