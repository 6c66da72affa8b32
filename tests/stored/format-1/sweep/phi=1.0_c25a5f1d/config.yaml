market:
  _target_: fairmatch.parts.ThreeByThree
gamma:
  _target_: fairmatch.parts.Finite
  matrices: null
  probabilities: null
baseline:
  _target_: fairmatch.parts.IndividualProposing
estimator:
  _target_: fairmatch.parts.Exact
margin:
  _target_: fairmatch.parts.CertifiedMargin
solver:
  _target_: fairmatch.parts.Flow
policy:
  _target_: fairmatch.parts.Optimal
tracking:
  enabled: false
phi: 1.0
epsilon: 0.01
kappa: 1.0
delta: 0.01
seed: 0
output: sweep
overwrite: false
cache: null
max_hours: 1.0
figure:
  title: null
  x: null
  panels:
  - - utility
    - utility_mix
  - - phi_certified
    - fairness_ratio
