_target_: fairmatch.parts.MonteCarlo
samples: 10000  # or auto, the paper's m(epsilon/2)
audit_samples: null  # as many again
threads: null  # every core
