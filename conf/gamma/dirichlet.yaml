_target_: fairmatch.parts.Dirichlet
prior: 1.0
# For a market without rating counts:
ratings: 20
levels: 5
