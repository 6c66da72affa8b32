# @package _global_
phi: 1
# The theorem applies from 36,889 samples on.
epsilon: 0.02
market:
  n: 20
estimator:
  audit_samples: 2000000

figure:
  title: The three margins as the samples grow
  x: estimator.samples
  panels:
    - [fairness_ratio, phi_theorem]
    - [utility_fair_ratio, utility_theorem]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      estimator.samples: 300,3000,40000,400000
      margin: certified,paper,unbiased
      seed: range(5)
