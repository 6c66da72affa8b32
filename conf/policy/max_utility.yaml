_target_: fairmatch.parts.MaxUtility
