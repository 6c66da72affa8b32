# @package _global_
defaults:
  - override /margin: unbiased
  - override /study: truth
  - override /market: panel

estimator:
  samples: 4096

figure:
  title: Fitted scores beside a cut-off, and a lottery near the line
  x: policy
  panels:
    - [true_merit]
    - [worst_share]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: cut_off,near_line,optimal,thompson,max_utility
      seed: range(20)
