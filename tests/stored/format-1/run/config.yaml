market:
  _target_: fairmatch.parts.Files
  preferences: examples/workshops/responses.csv
  merits: examples/workshops/marks.csv
  capacities: examples/workshops/seats.csv
  utilities: null
  sigmas: null
  groups: null
  rating_counts: null
  layout: auto
  values: auto
  merit_layout: auto
  merit_values: auto
  threshold: null
  merit_threshold: null
  max_rank: null
  individual_column: null
  resource_column: null
  value_column: null
  merit_column: null
  transpose: []
  sheet: null
  sheets: {}
  encoding: null
  delimiter: null
  decimal: null
  header_row: null
gamma:
  _target_: fairmatch.parts.Gaussian
  sigma: 5
baseline:
  _target_: fairmatch.parts.IndividualProposing
estimator:
  _target_: fairmatch.parts.MonteCarlo
  samples: 10000
  audit_samples: null
  threads: null
margin:
  _target_: fairmatch.parts.CertifiedMargin
solver:
  _target_: fairmatch.parts.Flow
policy:
  _target_: fairmatch.parts.Optimal
tracking:
  enabled: false
phi: 0.95
epsilon: 0.01
kappa: 1.0
delta: 0.01
seed: 0
output: run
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
