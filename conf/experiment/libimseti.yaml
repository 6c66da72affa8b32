# @package _global_
defaults:
  - override /gamma: paper
  - override /margin: paper
  - override /market: libimseti

epsilon: 0.01

figure:
  title: |-
    The paper's experiment on Libimseti. Left: as in the paper, beside a mix that is exactly φ-fair.
    Middle: how fair that lottery is, which is less than φ. Right: both exactly φ-fair
  x: phi
  panels:
    - [utility, utility_mix]
    - [phi_certified, worst_share]
    - [utility_unbiased, utility_mix]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1
