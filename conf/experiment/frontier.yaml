# @package _global_
figure:
  title: Utility against fairness
  x: phi
  panels:
    - [utility, utility_mix]
    - [phi_certified]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1
      seed: range(5)
