# Rehmert (2000), section 2.5. Nobody sees this alarm fail until a test finds it. Tests cost
# money, and so does the time without an alarm.
#   simrel optimize rehmert_inspection.yaml --vary interval=50:2000
simrel: 1
name: "Rehmert: inspection for hidden failures"
horizon: 20000
parameters: {interval: 400}
components:
  alarm:
    life: {dist: exponential, mean: 4000}
    hidden: true
    repair: {time: 24, cost: 300}
policies:
  - {policy: check_out, every: $interval, detection: 0.9, cost: 40}   # one test in ten misses
downtime_cost: 2
measures:
  - {metric: cost_rate, at: long_run}
  - {metric: availability, at: long_run}
  - {metric: availability}
run: {precision: 1%}
