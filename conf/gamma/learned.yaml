_target_: fairmatch.parts.Learned
outcome: null  # the column of market.history to predict; by default the one headed "outcome"
group: null  # a column of it by which coverage is also reported
seed: ${seed}
model:  # any scikit-learn regressor or pipeline
  _target_: sklearn.linear_model.RidgeCV
