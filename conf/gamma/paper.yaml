defaults:
  - gaussian
  - _self_

sigma: 3
