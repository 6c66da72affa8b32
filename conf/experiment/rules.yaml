# @package _global_
defaults:
  - override /margin: unbiased
  - override /objective: satisfaction

# Spare seats and popular resources, so that each rule can be met and each one binds.
market:
  n: 40
  resources: 8
  capacity: 7
  seed: 0  # One market, so that only the rule and the samples differ.
phi: 1
ties: individual
estimator:
  samples: 32

figure:
  title: What each rule costs
  x: market.rule
  panels:
    - [first_choice, first_choice_thompson]
    - [mean_rank]
    - [seconds_solve]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      market.rule: none,minimum,close,even,together,apart,sizes,crossing
      seed: range(5)
