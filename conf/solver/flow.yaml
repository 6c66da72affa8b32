_target_: fairmatch.parts.Flow
