_target_: fairmatch.parts.Ratings
path: ???
rater: rater
rated: rated
rating: rating
side: side
sides: null  # a second table, where the ratings do not give the rater's side
person: person
individual_side: null  # the first in order
filter_column: null
filter_values: null
n: 100
rank: 6
sweeps: 300
seed: 0
sheet: null
encoding: null
delimiter: null
decimal: null
header_row: null
