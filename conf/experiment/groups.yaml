# @package _global_
defaults:
  - override /gamma: grouped
  - override /margin: unbiased
  - override /study: truth
  - override /market: observed

phi: 1
gamma:
  sigmas:
    a: ${market.noise.a}
    b: ${market.noise.b}
estimator:
  samples: 1024

figure:
  title: Two equally able groups, of which b is harder to assess; a fifth of all are admitted
  x: market.noise.b
  panels:
    - [group.b.first_choice]
    - [group.b.deserving_no_chance]
    - [true_merit]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      market.noise.b: 0.3,1,2
      gamma.shrink: false,true
      policy: optimal,point_estimate
      seed: range(5)
