_target_: fairmatch.parts.Stable
