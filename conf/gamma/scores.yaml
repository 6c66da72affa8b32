_target_: fairmatch.parts.Scores
