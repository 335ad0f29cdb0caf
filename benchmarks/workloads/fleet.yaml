simrel: 1
name: A thousand pairs in series
horizon: 87600
subsystems:
  pair:
    count: 1000
    components:
      u: {count: 2, life: {dist: weibull, shape: 2, scale: 20000}, repair: {dist: lognormal, mean: 24, sd: 12}}
    system: {parallel: [u]}
measures: [availability, failures]
