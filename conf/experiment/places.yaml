# @package _global_
defaults:
  - override /gamma: ranking
  - override /margin: unbiased
  - override /objective: satisfaction

# 24 want three places each, in three slots, and there are seats for five in six of those.
market:
  n: 24
  resources: 12
  capacity: 5
  list_length: 6
  places: 3
  slots: 3
  seed: 0  # One market, so that only the method and the samples differ.
ties: individual
estimator:
  samples: 32

figure:
  title: "Several places each: the two baselines, sampled, and the optimum that is fair by each"
  x: phi
  panels:
    - [places_given]
    - [mean_rank]
    - [places_sd]
    - [unmatched]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.8,0.9,1
      baseline: individual_proposing,draft
      policy: thompson,optimal
      seed: range(3)
