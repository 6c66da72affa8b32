_target_: fairmatch.parts.SerialDictatorship
samples: 10000
