_target_: fairmatch.parts.Satisfaction
