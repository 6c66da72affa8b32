_target_: fairmatch.parts.Synthetic
n: 100
resources: null  # n
capacity: null  # just enough for everyone
list_length: null  # complete lists
correlation: 0.5  # of tastes: 0 is independent, 1 identical
groups: 0
rule: none  # or minimum, close, even, together, apart, sizes, crossing
places: 1  # for each individual
least_places: 0  # that each gets in every draw
slots: 0  # the resources of one slot clash
ranking: false  # true gives one merit each, and utilities that fall with the position
seed: ${seed}
