# @package _global_
defaults:
  - override /gamma: learned
  - override /margin: unbiased
  - override /objective: satisfaction  # It fills every seat, though a predicted merit be negative.
  - override /study: truth
  - override /market: cohort

audit: false
estimator:
  samples: 4096

figure:
  title: A learned Γ judged by what really happened, beside a cut-off on its predictions
  x: phi
  panels:
    - [true_merit]
    - [deserving_no_chance]
    - [group.*.true_merit]
    - [group.*.first_choice_vs_deserved]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.1,0.5,0.75,1
      policy: optimal,cut_off
      seed: range(5)
