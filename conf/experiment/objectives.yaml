# @package _global_
defaults:
  - override /margin: unbiased

# Short lists and spare seats, so that the two objectives have room to differ.
market:
  n: 200
  resources: 20
  capacity: 11
  list_length: 5
estimator:
  samples: 1024

figure:
  title: The two objectives beside Gale–Shapley
  x: phi
  panels:
    - [first_choice, first_choice_thompson]
    - [merit_total, utility_thompson]
    - [wasted]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      phi: 0,0.25,0.5,0.75,1
      objective: merit,satisfaction
      seed: range(5)
