# @package _global_
defaults:
  - override /gamma: ranking
  - override /margin: unbiased

market:
  n: 50
  ranking: true
  seed: 0  # One market, so that only the tastes and the samples differ.

figure:
  title: Weighted positions and one merit each; with correlation 1, a ranking
  x: phi
  panels:
    - [cost, cost_mix]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.25,0.5,0.75,0.9,1
      market.correlation: 0,1
      seed: range(3)
