_target_: fairmatch.parts.Adversarial
