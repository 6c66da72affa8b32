market:
  _target_: fairmatch.parts.Observed
  n: 12
  resources: 6
  seats: 2
  noise:
    a: 0.3
    b: 2
  bias:
    a: 0
    b: 0
  list_length: null
  correlation: 0.5
  seed: 0
gamma:
  _target_: fairmatch.parts.Ranking
  sigma: null
  shrink: true
baseline:
  _target_: fairmatch.parts.IndividualProposing
estimator:
  _target_: fairmatch.parts.MonteCarlo
  samples: 256
  audit_samples: null
  threads: null
  block: 512
executor:
  _target_: fairmatch.parts.Threads
margin:
  _target_: fairmatch.parts.UnbiasedMargin
objective:
  _target_: fairmatch.parts.WorstOff
  by: rank
solver:
  _target_: fairmatch.parts.Flow
policy:
  _target_: fairmatch.parts.Optimal
  passes: 2
study: null
tracking:
  enabled: false
phi: 1.0
epsilon: 0.01
kappa: 1.0
delta: 0.01
seed: 0
ties: pair
keep_sure: false
audit: true
output: worst-off
overwrite: false
cache: null
max_hours: 1.0
optimise: null
figure:
  title: null
  x: null
  panels:
  - - utility
    - utility_mix
  - - worst_share
  - - shortfall_mean
    - shortfall_max
