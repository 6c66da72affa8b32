_target_: fairmatch.parts.Incentives
individuals: 10
