_target_: fairmatch.parts.Optimal
