# @package _global_
defaults:
  - override /gamma: paper
  - override /margin: paper
  - override /market: speed_dating

epsilon: 0.01

figure:
  title: The paper's experiment on speed dating
  x: phi

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1
