defaults:
  - ratings
  - _self_

rater: iid
rated: pid
rating: like
side: gender
filter_column: wave
filter_values: 21
