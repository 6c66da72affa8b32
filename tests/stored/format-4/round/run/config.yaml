market:
  _target_: fairmatch.parts.Files
  preferences: sealed/choices.csv
  merits: null
  scores: null
  capacities: sealed/seats.csv
  utilities: null
  sigmas: null
  groups: null
  rating_counts: null
  limits: null
  priorities: null
  fixed: null
  forbidden: null
  together: null
  apart: null
  sizes: null
  places: null
  clashes: null
  under_minimum: close
  features: null
  history: null
  outcomes: null
  reading:
    preferences:
      layout: choices
      encoding: utf-8
      delimiter: comma
      split: null
      transposed: false
      header: 1
      skip: []
      names:
      - Name
      columns:
      - First choice
      - Second choice
      - Third choice
      separator: null
      cell: ranked
      places: null
      identifier: null
      latest: null
      day_first: null
      blanks: []
    capacities:
      encoding: utf-8
      delimiter: comma
      split: null
      transposed: false
      header: 1
      skip: []
      names:
      - Option
      seats: Seats
      minimum: Minimum
      limits: []
      section_of: null
      slot: null
      decimal: point
      blanks: []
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
  rater_column: null
  capacity_column: null
  columns: null
  ignore_columns: null
  grades: null
  unlisted: last
  strict: false
  transpose: []
  sheet: null
  sheets: {}
  encoding: null
  delimiter: null
  decimal: null
  header_row: null
gamma:
  _target_: fairmatch.parts.Ranking
  sigma: null
baseline:
  _target_: fairmatch.parts.IndividualProposing
estimator:
  _target_: fairmatch.parts.MonteCarlo
  samples: 16
  audit_samples: null
  threads: null
  block: 1
executor:
  _target_: fairmatch.parts.Threads
margin:
  _target_: fairmatch.parts.UnbiasedMargin
objective:
  _target_: fairmatch.parts.Satisfaction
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
seed: 251184786904493208442334080404365700332
ties: individual
keep_sure: true
audit: true
output: null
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
  - - phi_certified
    - fairness_ratio
