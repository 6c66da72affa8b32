_target_: fairmatch.parts.CertifiedMargin
