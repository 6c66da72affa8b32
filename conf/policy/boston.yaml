_target_: fairmatch.parts.Boston
samples: 10000
