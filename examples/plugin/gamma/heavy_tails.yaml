_target_: heavy_tails.HeavyTails
scale: 2
freedom: 4
