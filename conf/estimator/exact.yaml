_target_: fairmatch.parts.Exact
