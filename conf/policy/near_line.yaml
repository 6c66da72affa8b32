_target_: fairmatch.parts.CutOff
band: 0.5  # the share of the seats that is drawn by lot
