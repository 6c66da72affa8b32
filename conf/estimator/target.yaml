_target_: fairmatch.parts.Target
tolerance: 0.01  # the share of utility that may be lost to sampling
budget: 1000000
audit_samples: null
threads: null
