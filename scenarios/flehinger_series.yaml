# Flehinger (1962), section 3. Three units in series, each under its own policy. They are
# independent, so their reliabilities multiply and their failures add.
simrel: 1
name: "Flehinger: a series of units under different policies"
horizon: 4000
components:                     # with no `system`, all units are in series
  lamp: {life: {dist: weibull, shape: 3, scale: 1600}, repair: 0}
  bearing: {life: {dist: gamma, shape: 4, scale: 500}, repair: 0}
  relay: {life: {dist: exponential, mean: 9000}, repair: 0}   # no wear, so it runs to failure
policies:
  - {policy: block_change, of: lamp, every: 800}
  - {policy: age_replacement, of: bearing, age: 1000}
measures:
  - {metric: reliability, at: [1000, 2500]}
  - {metric: failures}
  - {metric: failures, of: lamp}
  - {metric: preventive_jobs}
run: {precision: 1%}
