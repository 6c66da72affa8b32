# @package _global_
defaults:
  - override /gamma: finite
  - override /estimator: exact

market:
  _target_: fairmatch.parts.ThreeByThree
