_target_: fairmatch.parts.Ranking
sigma: null
shrink: false  # true gives the posterior, under a prior fitted to the marks
