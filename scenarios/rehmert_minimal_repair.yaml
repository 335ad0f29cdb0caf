# Rehmert (2000), section 2.4.2. Failures are patched, and the machine is replaced on a schedule.
#   simrel optimize rehmert_minimal_repair.yaml --vary period=300:5000
simrel: 1
name: "Rehmert: periodic replacement with minimal repair"
horizon: 10000
parameters: {period: 1500}
components:
  machine:
    life: {dist: weibull, shape: 2.4, scale: 800}
    repair: {time: 0, effect: minimal, cost: 250}     # as old as it was
policies:
  - {policy: block_change, every: $period, job: {time: 20, cost: 1200}}
measures:
  - {metric: cost_rate, at: long_run}
  - {metric: failures}
  - {metric: availability}
run: {precision: 1%}
