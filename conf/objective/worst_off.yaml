_target_: fairmatch.parts.WorstOff
by: rank  # or utility
