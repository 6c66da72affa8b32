_target_: fairmatch.parts.Draft
