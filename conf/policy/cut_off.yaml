_target_: fairmatch.parts.CutOff
band: 0
