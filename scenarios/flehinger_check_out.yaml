# Flehinger (1962), section 5(c). A transmitter is used now and then. If its life ends while
# it is idle, the fault is latent: a check-out may find it before the next use does.
simrel: 1
name: "Flehinger: check-outs of a unit in intermittent use"
horizon: 3000
parameters: {interval: 72}
components:
  transmitter:
    life: {dist: weibull, shape: 1.8, scale: 500}
    usage:
      idle: {dist: exponential, mean: 150}
      busy: {dist: exponential, mean: 30}
      idle_aging: 0.4           # it ages at 40% of the speed while idle
    repair: 0                   # instant
policies:
  - {policy: check_out, every: $interval}
measures:
  - {metric: failures}          # faults met in use
  - {metric: preventive_jobs}   # faults removed by a check-out
  - {metric: reliability, at: 1000}
run: {precision: 1%}
