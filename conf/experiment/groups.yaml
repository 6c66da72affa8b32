# @package _global_
defaults:
  - override /gamma: grouped

market:
  n: 50
  groups: 2

figure:
  title: Two equally able groups, one of them harder to assess
  x: gamma.sigmas.b
  panels:
    - [group.b.first_choice, group.a.first_choice]
    - [group.b.mean_rank, group.a.mean_rank]
    - [group.b.shut_out, group.a.shut_out]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      gamma.sigmas.b: 1,2,4,8
      policy: optimal,point_estimate
      seed: range(5)
