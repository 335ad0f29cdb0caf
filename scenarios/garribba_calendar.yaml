# Garribba, Reina and Volta (1974), sections 4 to 7. Both hazards follow the calendar: the
# unit fails more often as time goes by, repaired or not, and its repairs get quicker.
simrel: 1
name: "Garribba: failure and repair hazards in calendar time"
horizon: 2000
components:
  unit:
    life: {dist: weibull, shape: 1.8, scale: 700}
    clock: calendar             # read the hazard at simulation time, not at the unit's age
    repair:
      time: {dist: weibull, shape: 1.2, scale: 150}
      clock: calendar
measures:
  - {metric: point_unavailability, at: [500, 2000]}   # the probability of being down just then
  - {metric: failures}
  - {metric: failure_count_probability, n: [4, 6]}    # of exactly so many failures
  - {metric: uptime_probability, below: 1600}         # of at most 1600 h up
run: {precision: 2%}
