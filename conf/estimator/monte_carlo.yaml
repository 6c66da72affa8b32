_target_: fairmatch.parts.MonteCarlo
samples: 10000  # or auto, the paper's m(epsilon/2)
audit_samples: null  # as many again
threads: null  # every core
block: 512  # samples to a random stream; a block is drawn by one thread
