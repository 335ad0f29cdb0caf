# Rehmert (2000), chapter 3. Each life is shorter than the last, and each repair longer, so
# availability never settles.
simrel: 1
name: "Rehmert: shrinking lives and growing repairs"
horizon: 2500
parameters: {a: 0.92, b: 1.1}
components:
  machine:
    life: {dist: weibull, shape: 3, scale: 300}
    repair:
      time: {dist: gamma, shape: 4, scale: 6}
      effect: {quasi_renewal: $a}     # the next life is a times as long
      growth: $b                      # the next repair is b times as long
measures:
  - {metric: point_availability, at: [500, 1500, 2500]}
  - {metric: availability}
  - {metric: failures}
run: {precision: 2%}
