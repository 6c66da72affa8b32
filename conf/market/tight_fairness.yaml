# @package _global_
defaults:
  - override /gamma: finite
  - override /estimator: exact

market:
  _target_: fairmatch.parts.Tight
  n: 10
  swap: 0
