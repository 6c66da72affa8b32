_target_: fairmatch.parts.Stress
# The run's own. study.gamma.KEY=VALUE changes a key of it, and study.gamma=NAME takes another.
gamma: {}
