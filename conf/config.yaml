defaults:
  - schema
  - _self_
  - gamma: gaussian
  - baseline: individual_proposing
  - estimator: monte_carlo
  - executor: threads
  - margin: certified
  - objective: merit
  - solver: flow
  - policy: optimal
  - study: null
  - tracking: mlflow
  # After the parts above, so that the paper's examples can choose their own.
  - market: synthetic
  - experiment: null
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

phi: 0.9
epsilon: 0.01
kappa: 1
delta: 0.01
seed: 0
ties: pair
keep_sure: false
audit: true

output: null
overwrite: false
cache: outputs/cache
max_hours: 1
optimise: null  # the metric for a sweeper that searches, such as hydra/sweeper=optuna
language: en  # of a round's letters and public page

figure:
  title: null
  x: null  # a swept key, or a metric
  panels:
    - [utility, utility_mix]
    - [worst_share]
    - [shortfall_mean, shortfall_max]
  against: null  # a setting to take paired differences from, such as {policy: thompson}
  labels: null  # your own words for a key, a value or a metric
  columns: 2  # or 1: how much of a paper's width it spans
  formats: [png, pdf, svg]

hydra:
  run:
    dir: outputs/runs/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    # A sweep's folder is named after its content, so that the same command resumes it.
    dir: ""
    subdir: .
  output_subdir: null
  job:
    chdir: false
