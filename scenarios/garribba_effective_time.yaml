# Garribba, Reina and Volta (1974), equation (1.6). The failure hazard follows the total time
# worked, and the repair hazard the total time in repair: the unit wears, the fitters learn.
simrel: 1
name: "Garribba: the effective-time process"
horizon: 2000
components:
  unit:
    life: {dist: weibull, shape: 1.8, scale: 700}
    repair:
      time: {dist: weibull, shape: 1.4, scale: 90}
      effect: minimal           # the unit keeps its age
      clock: cumulative         # the repair goes on from the total repair time so far
measures:
  - {metric: point_unavailability, at: [500, 2000]}
  - {metric: availability}
  - {metric: failures}
run: {precision: 2%}
