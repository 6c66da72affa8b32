_target_: fairmatch.parts.Truth
