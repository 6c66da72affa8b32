_target_: fairmatch.parts.Optimal
passes: 2  # of the search, where the rules make no flow
