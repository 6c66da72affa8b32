_target_: fairmatch.parts.PaperMargin
