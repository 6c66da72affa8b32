_target_: fairmatch.parts.Stable
passes: 2  # over the matchings, where the rules need integer programs
