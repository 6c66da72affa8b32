_target_: fairmatch.parts.Gaussian
sigma: null  # the market's own: 3 where it is generated
