_target_: fairmatch.parts.Grouped
sigmas:  # add a group with +gamma.sigmas.NAME=2
  a: 1
  b: 3
shrink: false  # true gives the posterior, under a prior fitted to the marks
