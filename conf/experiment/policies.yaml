# @package _global_
figure:
  title: Policies under one audit
  x: policy
  panels:
    - [utility]
    - [worst_share]
    - [shortfall_mean]
    - [shut_out]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: optimal,mix,thompson,serial_dictatorship,point_estimate,max_utility
      seed: range(5)
