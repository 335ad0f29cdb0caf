# Garribba, Reina and Volta (1974), section 9, with hazards of any shape. An overhead line
# fails most in winter, when repairs are slowest. Day 0 is the first of January.
simrel: 1
name: "Garribba: hazards that follow the seasons"
time_unit: d
horizon: 2 y
components:
  line:
    life: {dist: hazard, formula: "0.02 * (1 + 0.7 * cos(2 * pi * t / 365))"}     # per day
    clock: calendar             # t is simulation time, not the unit's age
    repair:
      time: {dist: hazard, formula: "0.25 * (1 - 0.5 * cos(2 * pi * t / 365))"}
      clock: calendar
measures:
  - {metric: point_unavailability, at: [365, 547]}    # midwinter and midsummer
  - {metric: availability}
  - {metric: failures}
run: {precision: 5%}
