# Garribba, Reina and Volta (1974), section 8. With instant repair and a hazard in calendar
# time, failures form a Poisson process. Their mean number is the area under the hazard: 6.5.
simrel: 1
name: "Garribba: immediate repair under a bathtub hazard"
horizon: 5000
components:
  unit:
    life:
      dist: hazard              # [time, failures per hour], joined by straight lines
      table: [[0, 0.004], [500, 0.0008], [3500, 0.0008], [4500, 0.002], [5000, 0.004]]
    clock: calendar
    repair: 0
measures:
  - {metric: failures}
  - {metric: failure_count_probability, n: [4, 6, 8]}
  - {metric: reliability, at: 1000, window: 1000}     # no failure from 1000 h to 2000 h
run: {precision: 2%}
