# The rules of this round. Edit them until it is sealed; after that, a change is refused.
# Paths are from this folder. Any other key of fairmatch may be added.
defaults:
  - config
  - override market: files
  # How uncertain merits are: ranking is one merit for each individual, gaussian one for each
  # application, and scores is fitted to a panel's scores.
  - override gamma: heavy_tails
  - override estimator: monte_carlo
  # unbiased gives exactly the phi below, over the sampling and the draw together.
  - override margin: unbiased
  # satisfaction places as many as possible, then gives the best ranks; merit would favour the
  # total merit instead.
  - override objective: satisfaction
  # optimal improves on Gale–Shapley, and stable does so without passing over a higher priority
  # class. Under either, someone can gain by shortening her list; policy=thompson keeps
  # Gale–Shapley's chances as they are, and leaves no such gain.
  - override policy: optimal
  # A round holds personal data, so it is logged only if you put mlflow here.
  - override tracking: none
  - _self_

market:
  preferences: ../responses.csv
  merits: ../marks.csv
  capacities: ../seats.csv

# The share of her fair chances that each individual is guaranteed; 1 is all of them.
phi: 1

# Whatever every sample gives someone, she keeps with certainty.
keep_sure: true

# Equal merits are ordered by one lottery number for each individual.
ties: individual

# Any number of samples is exactly fair; more give slightly better outcomes.
estimator:
  samples: 64
  block: 4

# Whether to compare the lottery with fresh samples; it is slow in a large round.
audit: true

# No copy of the data is kept outside this folder.
cache: null

hydra:
  searchpath:
  - file://../mine
