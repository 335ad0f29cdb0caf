# Rehmert (2000), section 2.4.3. A repair makes the unit new with probability p, and otherwise
# leaves it as old as it was.
simrel: 1
name: "Rehmert: Brown-Proschan imperfect repair"
horizon: 3000
parameters: {p: 0.35}
components:
  machine:
    life: {dist: weibull, shape: 2.4, scale: 800}
    repair: {time: 0, effect: {brown_proschan: $p}}
measures:
  - {metric: failures, at: [1000, 3000]}
  - {metric: failure_rate, at: long_run}
run: {precision: 1%}
