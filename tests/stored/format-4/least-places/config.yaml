phi: 1.0
epsilon: 0.01
kappa: 1.0
delta: 0.01
seed: 0
ties: pair
keep_sure: false
audit: false
gamma:
  _target_: fairmatch.parts.Gaussian
  sigma: null
  shrink: false
baseline:
  _target_: fairmatch.parts.IndividualProposing
executor:
  _target_: fairmatch.parts.Threads
estimator:
  _target_: fairmatch.parts.MonteCarlo
  samples: 2
  audit_samples: null
  threads: null
  block: 512
margin:
  _target_: fairmatch.parts.CertifiedMargin
objective:
  _target_: fairmatch.parts.Merit
solver:
  _target_: fairmatch.parts.Flow
policy:
  _target_: fairmatch.parts.Thompson
