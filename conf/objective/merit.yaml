_target_: fairmatch.parts.Merit
