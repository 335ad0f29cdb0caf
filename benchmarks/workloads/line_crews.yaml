simrel: 1
name: Twenty pairs in series, age replacement, two fitters
horizon: 87600
crews: {fitters: 2}
subsystems:
  pair:
    count: 20
    components:
      u: {count: 2, life: {dist: weibull, shape: 2, scale: 2000}, repair: {time: {dist: lognormal, mean: 24, sd: 12}, crew: fitters}}
    system: {parallel: [u]}
policies:
  - {policy: age_replacement, age: 1000, job: {time: 4, crew: fitters}}
measures: [availability, failures]
