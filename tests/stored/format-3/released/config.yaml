phi: 1.0
epsilon: 0.01
kappa: 1.0
delta: 0.01
seed: 0
ties: pair
keep_sure: false
audit: true
gamma:
  _target_: fairmatch.parts.Gaussian
  sigma: 0.1
baseline:
  _target_: fairmatch.parts.IndividualProposing
executor:
  _target_: fairmatch.parts.Threads
estimator:
  _target_: fairmatch.parts.MonteCarlo
  samples: 16
  audit_samples: null
  threads: null
  block: 512
margin:
  _target_: fairmatch.parts.UnbiasedMargin
objective:
  _target_: fairmatch.parts.Satisfaction
solver:
  _target_: fairmatch.parts.Flow
policy:
  _target_: fairmatch.parts.Optimal
  passes: 2
