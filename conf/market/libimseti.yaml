_target_: fairmatch.parts.Libimseti
path: ???
individual_side: F
n: 100
rank: 6
sweeps: 300
seed: 0
