# @package _global_
defaults:
  - override /margin: unbiased

market:
  n: 50

figure:
  title: Ranking (correlation 1) against matching
  x: phi
  panels:
    - [utility, utility_mix]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.25,0.5,0.75,1
      market.correlation: 0,0.5,1
      seed: range(5)
