_target_: fairmatch.parts.RankMaximal
