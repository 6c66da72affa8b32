_target_: fairmatch.parts.Repeated
seeds: 400
samples: 1000000
least: 0.1
