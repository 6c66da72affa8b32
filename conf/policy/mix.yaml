_target_: fairmatch.parts.Mix
