_target_: fairmatch.parts.Stable
passes: 2  # of the search, where the rules make no flow
