_target_: fairmatch.parts.ProbabilisticSerial
