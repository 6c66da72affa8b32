_target_: fairmatch.parts.Pyomo
name: highs
options: {}
