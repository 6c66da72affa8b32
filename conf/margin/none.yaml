_target_: fairmatch.parts.NoMargin
