# Garribba, Reina and Volta (1974), appendix. The textbook repairable unit: each repair makes
# it new. Its long-run availability is the mean life over the mean cycle, 450 / 500.
simrel: 1
name: "Garribba: the alternating renewal process"
horizon: 2000
components:
  unit:
    life: {dist: gamma, shape: 6, scale: 75}          # mean 450
    repair: {dist: lognormal, mean: 50, sd: 25}
measures:
  - {metric: point_availability, at: [450, 750]}      # it swings before it settles
  - {metric: failures}
  - {metric: uptime_probability, below: 1800}         # the probability of at most 1800 h up
  - {metric: availability, at: long_run}
run: {precision: 2%}
