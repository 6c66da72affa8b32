market:
  _target_: fairmatch.parts.Files
  preferences: choices.csv
  merits: marks.csv
  scores: null
  capacities: seats.csv
  utilities: null
  sigmas: null
  groups: groups.csv
  rating_counts: null
  limits: limits.csv
  priorities: priorities.csv
  fixed: null
  forbidden: null
  together: together.csv
  apart: apart.csv
  sizes: null
  places: 2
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
      - Choice 1
      - Choice 2
      - Choice 3
      - Choice 4
      separator: null
      cell: ranked
      places: null
      identifier: null
      latest: null
      day_first: null
      blanks: []
    merits:
      layout: single
      encoding: utf-8
      delimiter: comma
      split: null
      transposed: false
      header: 1
      skip: []
      names:
      - Name
      value: Mark
      sd: null
      values: scores
      numbers: null
      decimal: point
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
      slot: Slot
      decimal: point
      blanks: []
    groups:
      encoding: utf-8
      delimiter: comma
      split: null
      transposed: false
      header: 1
      skip: []
      names:
      - individual
      group: group
      separator: null
      identifier: null
      latest: null
      day_first: null
      blanks: []
    limits:
      encoding: utf-8
      delimiter: comma
      split: null
      transposed: false
      header: 1
      skip: []
      names:
      - limit
      resource: resource
      group: group
      minimum: null
      maximum: max
      reserve: reserve
      decimal: point
      blanks: []
    priorities:
      encoding: utf-8
      delimiter: comma
      split: null
      transposed: false
      header: 1
      skip: []
      names:
      - individual
      resource: resource
      value: priority
      values: ranks
      numbers: null
      decimal: point
      blanks: []
    together:
      encoding: utf-8
      delimiter: comma
      split: null
      transposed: false
      header: 1
      skip: []
      names:
      - individual
      team: team
      blanks: []
    apart:
      encoding: utf-8
      delimiter: comma
      split: null
      transposed: false
      header: 1
      skip: []
      names:
      - individual
      team: team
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
  unlisted: unacceptable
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
  sigma: 5
  shrink: false
baseline:
  _target_: fairmatch.parts.Draft
estimator:
  _target_: fairmatch.parts.MonteCarlo
  samples: 8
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
  _target_: fairmatch.parts.Stable
  passes: 2
study: null
tracking:
  enabled: false
phi: 1.0
epsilon: 0.01
kappa: 1.0
delta: 0.01
seed: 0
ties: individual
keep_sure: true
audit: false
output: null
overwrite: false
cache: null
max_hours: 1.0
optimise: null
language: en
figure:
  title: null
  x: null
  panels:
  - - utility
    - utility_mix
  - - worst_share
  - - shortfall_mean
    - shortfall_max
  against: null
  labels: null
  columns: 2
  formats:
  - png
  - pdf
  - svg
