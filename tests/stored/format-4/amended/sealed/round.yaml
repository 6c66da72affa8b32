# The rules of this round. Edit them until it is sealed; after that, a change is refused.
# Paths are from this folder. Any other key of fairmatch may be added.
defaults:
  - config
  - override market: files
  # How uncertain merits are: ranking is one merit for each individual, gaussian one for each
  # application; scores is fitted to a panel's scores, and learned to past outcomes.
  - override gamma: ranking
  # draft settles everyone's first place before anyone's second; with individual_proposing, the
  # strongest would take all her places first.
  - override baseline: draft
  - override estimator: monte_carlo
  # unbiased gives exactly the phi below, over the sampling and the draw together.
  - override margin: unbiased
  # satisfaction places as many as possible, then gives the best ranks; merit would favour the
  # total merit instead, and worst_off makes the worst placement as good as possible.
  - override objective: satisfaction
  # optimal improves on Gale–Shapley, and stable does so without passing over a higher priority
  # class. Under either, someone can gain by shortening her list; policy=thompson keeps
  # Gale–Shapley's chances as they are, which with one place each and no minimum leaves no such
  # gain.
  - override policy: stable
  # A round holds personal data, so it is logged only if you put mlflow here.
  - override tracking: none
  - _self_

market:
  preferences: ../choices.csv
  capacities: ../seats.csv
  merits: ../marks.csv
  groups: ../groups.csv
  limits: ../limits.csv
  priorities: ../priorities.csv
  together: ../together.csv
  apart: ../apart.csv
  places: 2
  under_minimum: close
  # What the rows and columns of each table mean. A field that ends in ? is our guess: correct it
  # if need be, then delete the ?. What you delete is proposed anew. `fairmatch round check` shows
  # the result.
  reading:
    preferences:
      layout: choices               # one of choices, matrix, long, preflib
      encoding: utf-8
      delimiter: comma
      transposed: false             # true swaps rows and columns first
      header: 1                     # its row; 0 for none
      skip: []                      # rows to leave out
      names: [Name]                 # by header, or by position from 1; several are joined
      columns: [Choice 1, Choice 2, Choice 3, Choice 4]  # the choices, best first
      separator: null               # between several choices in one cell
      cell: ranked                  # those choices are ranked or tied
      places: null                  # the column of how many resources each may get
      blanks: []                    # words that stand for an empty cell
    merits:
      layout: single                # one of single, matrix, long, choices
      encoding: utf-8
      delimiter: comma
      transposed: false
      header: 1
      skip: []
      names: [Name]
      value: Mark
      sd: null                      # the column of standard deviations
      values: scores                # ranks (1 is best), scores, or the words, best first
      decimal: point                # point or comma
      blanks: []
    capacities:
      encoding: utf-8
      delimiter: comma
      transposed: false
      header: 1
      skip: []
      names: [Option]
      seats: Seats                  # null gives each resource one
      minimum: Minimum              # the column of the fewest people allowed
      limits: []                    # each as {per: COLUMN, maximum: COLUMN}
      section_of: null              # the column of the workshop, if it has several rows
      slot: Slot                    # the column of when each runs; nobody gets two at once
      decimal: point
      blanks: []
    groups:
      encoding: utf-8
      delimiter: comma
      transposed: false
      header: 1
      skip: []
      names: [individual]
      group: group
      separator: null
      blanks: []
    limits:
      encoding: utf-8
      delimiter: comma
      transposed: false
      header: 1
      skip: []
      names: [limit]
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
      transposed: false
      header: 1
      skip: []
      names: [individual]
      resource: resource
      value: priority
      values: ranks
      decimal: point
      blanks: []
    together:
      encoding: utf-8
      delimiter: comma
      transposed: false
      header: 1
      skip: []
      names: [individual]
      team: team
      blanks: []
    apart:
      encoding: utf-8
      delimiter: comma
      transposed: false
      header: 1
      skip: []
      names: [individual]
      team: team
      blanks: []

# sigma is how far a mark typically is from the true merit, in the marks' own units. If there
# are marks, state it before sealing; 0 takes them as exact.
gamma:
  sigma: 5

# The share of her fair chances that each individual is guaranteed; 1 is all of them.
phi: 1

# Whatever every sample gives someone, she keeps with certainty.
keep_sure: true

# Equal merits are ordered by one lottery number for each individual.
ties: individual

# Any number of samples is exactly fair; more give slightly better outcomes.
estimator:
  samples: 8
  block: 1

# Whether to compare the lottery with fresh samples; it is slow in a large round.
audit: false

# No copy of the data is kept outside this folder.
cache: null

# Of the letters and the public page: en, de, es, fr.
language: en
