_target_: fairmatch.parts.Posterior
