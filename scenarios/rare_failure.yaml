# Any one of four generators keeps a site alive, and all four are seldom down together. Plain
# sampling would need many millions of replications to see it happen, so simrel steers the
# replications towards failure and weights them to keep the estimate unbiased.
simrel: 1
name: A rare failure of four redundant generators
horizon: 1 y
crews: {fitter: 1}
components:
  generator:
    count: 4
    life: {dist: exponential, mean: 2 y}
    repair: {time: {dist: exponential, mean: 24}, crew: fitter}
system: {parallel: [generator]}
measures:
  - {metric: unreliability}     # the probability of a blackout within the year
run: {precision: 5%}
