# @package _global_
defaults:
  - override /margin: unbiased
  - override /study: [truth, stress]
  - override /market: observed

phi: 1
market:
  noise:
    a: 0.6
    b: 0.6
study:
  gamma:
    sigma: null  # The market's own, which is the true one.
estimator:
  samples: 4096

figure:
  title: Lotteries made for each error σ of a mark, judged by the true Γ, whose σ is 0.6
  x: gamma.sigma
  panels:
    - [stress_shortfall_mean]
    - [calibration_error, calibration_limit]
    - [true_merit]
    - [deserving_no_chance]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      gamma.sigma: 0.15,0.3,0.45,0.6,0.75,0.9,1.05
      seed: range(5)
