_target_: fairmatch.parts.Thompson
