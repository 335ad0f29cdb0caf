# Flehinger (1962), section 5(b). A bearing is replaced when it fails or reaches a set age.
# A failure costs six times as much, so there is a best age:
#   simrel optimize flehinger_age_replacement.yaml --vary age=200:3000
simrel: 1
name: "Flehinger: replacement at a set age"
horizon: 5000
parameters: {age: 700}
components:
  bearing:
    life: {dist: weibull, shape: 3, scale: 1100}
    repair: {time: 0, cost: 600}
policies:
  - {policy: age_replacement, age: $age, job: {cost: 100}}    # instant, and as good as new
measures:
  - {metric: cost_rate, at: long_run}
  - {metric: failures}
  - {metric: preventive_jobs}
  - {metric: reliability, at: 1000, window: 600}      # no failure from 1000 h to 1600 h
run: {precision: 1%}
