# @package _global_
defaults:
  - override /gamma: finite
  - override /estimator: exact

market:
  _target_: fairmatch.parts.RareEvent
  probability: 1e-6
