# Rehmert (2000), section 2.4.4.1. A repair takes back part of a unit's age: q = 0 makes it
# new, and q = 1 leaves it as old. Two like units show how Kijima's two rules differ.
simrel: 1
name: "Rehmert: Kijima's virtual ages"
horizon: 3000
parameters: {q: 0.4}
components:
  first:                        # keeps q of the age gained since its last repair
    life: {dist: weibull, shape: 2.4, scale: 800}
    repair: {time: 0, effect: {kijima1: $q}}
  second:                       # keeps q of its whole age
    life: {dist: weibull, shape: 2.4, scale: 800}
    repair: {time: 0, effect: {kijima2: $q}}
measures:
  - {metric: failures, of: first, at: [1000, 3000]}
  - {metric: failures, of: second, at: [1000, 3000]}
run: {precision: 1%}
