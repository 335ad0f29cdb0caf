# Flehinger (1962), section 5(d). An amplifier drifts before it fails. A periodic test finds
# the drift and has the unit replaced; sudden failures give no such warning.
simrel: 1
name: "Flehinger: marginal testing"
horizon: 6000
parameters: {interval: 250}
components:
  amplifier:
    life: {dist: exponential, mean: 5000}             # sudden failure of a good unit
    marginal:
      onset: {dist: weibull, shape: 2, scale: 900}    # the age at which it starts to drift
      life: {dist: gamma, shape: 2, scale: 150}       # from drift to failure
    repair: 0                   # instant
policies:
  - {policy: marginal_test, every: $interval}
measures:
  - {metric: failures}
  - {metric: preventive_jobs}
  - {metric: reliability, at: 2000}
run: {precision: 1%}
