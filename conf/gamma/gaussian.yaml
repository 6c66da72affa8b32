_target_: fairmatch.parts.Gaussian
sigma: null  # the market's own: 3 where it is generated
shrink: false  # true gives the posterior, under a prior fitted to the marks
