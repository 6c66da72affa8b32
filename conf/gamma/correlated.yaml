_target_: fairmatch.parts.Correlated
sigma: null
individual: 0.5  # the share of the variance that an individual's merits have in common
resource: 0.0
