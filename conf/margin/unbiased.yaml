_target_: fairmatch.parts.UnbiasedMargin
