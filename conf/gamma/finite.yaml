_target_: fairmatch.parts.Finite
matrices: null  # the market's own scenarios
probabilities: null  # the market's own, or all equal
