# @package _global_
defaults:
  - override /margin: unbiased
  - override /study: incentives

phi: 1
market:
  n: 24
  resources: 6
estimator:
  samples: 2048

figure:
  title: The mean gain in a chance from reporting another list
  x: policy
  panels:
    - [gain_shortening]
    - [gain_reordering]
    - [gain_largest]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: thompson,optimal
      objective: merit,satisfaction
      seed: range(15)
