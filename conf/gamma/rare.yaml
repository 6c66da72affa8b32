_target_: fairmatch.parts.Rare
sigma: 0.1
probability: 1e-4
size: 1000
