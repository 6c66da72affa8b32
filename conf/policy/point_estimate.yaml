_target_: fairmatch.parts.PointEstimate
