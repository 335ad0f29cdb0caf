simrel: 1
name: Twenty pairs in series, age replacement
horizon: 87600
subsystems:
  pair:
    count: 20
    components:
      u: {count: 2, life: {dist: weibull, shape: 2, scale: 2000}, repair: {dist: lognormal, mean: 24, sd: 12}}
    system: {parallel: [u]}
policies:
  - {policy: age_replacement, age: 1000, job: 4}
measures: [availability, failures]
