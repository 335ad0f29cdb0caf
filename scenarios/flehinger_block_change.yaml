# Flehinger (1962), section 5(a). A failed lamp is replaced at once, and the lamp is also
# replaced on a fixed schedule, however new it is. For her random schedule, try
#   --set "interval={dist: uniform, low: 500, high: 900}"
simrel: 1
name: "Flehinger: block changes on a fixed schedule"
horizon: 5000
parameters: {interval: 700}
components:
  lamp:
    life: {dist: weibull, shape: 3, scale: 1100}
    repair: 0                   # instant
policies:
  - {policy: block_change, every: $interval}
measures:
  - {metric: failures}
  - {metric: preventive_jobs}
  - {metric: reliability, at: 1000, window: 600}      # no failure from 1000 h to 1600 h
  - {metric: failure_rate, at: long_run}
run: {precision: 1%}
