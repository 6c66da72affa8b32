# The rules of this round. Edit them until it is sealed; after that, a change is refused.
# Paths are from this folder. Any other key of fairmatch may be added.
defaults:
  - config
  - override market: files
  # How uncertain merits are: ranking is one merit for each individual, gaussian one for each
  # application; scores is fitted to a panel's scores, and learned to past outcomes.
  - override gamma: ranking
  - override estimator: monte_carlo
  # unbiased gives exactly the phi below, over the sampling and the draw together.
  - override margin: unbiased
  # satisfaction places as many as possible, then gives the best ranks; merit would favour the
  # total merit instead.
  - override objective: satisfaction
  # optimal improves on Gale–Shapley, and stable does so without passing over a higher priority
  # class. Under either, someone can gain by shortening her list; policy=thompson keeps
  # Gale–Shapley's chances as they are, which with one place each and no minimum leaves no such
  # gain.
  - override policy: optimal
  # A round holds personal data, so it is logged only if you put mlflow here.
  - override tracking: none
  - _self_

market:
  preferences: ../choices.csv
  capacities: ../seats.csv
  unlisted: last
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
      columns: [First choice, Second choice, Third choice]  # the choices, best first
      separator: null               # between several choices in one cell
      cell: ranked                  # those choices are ranked or tied
      places: null                  # the column of how many resources each may get
      blanks: []                    # words that stand for an empty cell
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
      slot: null                    # the column of when each runs; nobody gets two at once
      decimal: point                # point or comma
      blanks: []

# The share of her fair chances that each individual is guaranteed; 1 is all of them.
phi: 1

# Whatever every sample gives someone, she keeps with certainty.
keep_sure: true

# Equal merits are ordered by one lottery number for each individual.
ties: individual

# Any number of samples is exactly fair; more give slightly better outcomes.
estimator:
  samples: 16
  block: 1

# Whether to compare the lottery with fresh samples; it is slow in a large round.
audit: true

# No copy of the data is kept outside this folder.
cache: null
