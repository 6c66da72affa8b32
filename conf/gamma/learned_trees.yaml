defaults:
  - learned
  - _self_

model:
  _target_: sklearn.ensemble.HistGradientBoostingRegressor
  max_depth: 3
  min_samples_leaf: 10
