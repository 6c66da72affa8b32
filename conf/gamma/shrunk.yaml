defaults:
  - ranking
  - _self_

shrink: true
