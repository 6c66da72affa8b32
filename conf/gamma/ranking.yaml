_target_: fairmatch.parts.Ranking
sigma: null
