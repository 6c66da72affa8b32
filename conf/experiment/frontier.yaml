# @package _global_
figure:
  title: Utility against fairness, on mixed tastes (correlation 0.5) and identical lists (1)
  x: phi
  panels:
    - [utility, utility_mix]
    - [phi_guaranteed]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.2,0.4,0.6,0.8,0.9,1
      market.correlation: 0.5,1
      margin: certified,unbiased
      seed: range(3)
