_target_: fairmatch.parts.TopTradingCycles
samples: 10000
