_target_: fairmatch.parts.Optimal
passes: 2  # over the matchings, where the rules need integer programs
