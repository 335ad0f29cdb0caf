# Start here. Two of three pumps must run, behind one valve.
#
#   simrel run cooling_water.yaml
#   simrel run cooling_water.yaml --set overhaul=3000 --report cooling.html
simrel: 1                       # the version of the format
name: Cooling water
horizon: 10 y                   # measures without `at` are taken here; bare numbers are hours

parameters:
  overhaul: 4000                # used below as $overhaul; --set replaces it

crews:
  fitters: 1                    # one job at a time; the others wait

components:
  pump:
    count: 3                    # pump.1, pump.2 and pump.3
    life: {dist: weibull, shape: 2.5, scale: 6000}    # a shape above 1 means wear
    repair: {time: {dist: lognormal, mean: 48, sd: 20}, crew: fitters, cost: 9000}
  valve:
    life: {dist: exponential, rate: 0.1 /y}
    repair: 12                  # a bare number is a fixed time

system:
  series: [valve, {standby: [pump], need: 2}]         # the third pump waits, and does not age

policies:
  - policy: age_replacement     # renew a pump once it has run this long
    of: pump
    age: $overhaul
    job: {time: 8, crew: fitters, cost: 1500}

downtime_cost: 2000             # for each hour without cooling

measures:
  - {metric: availability}                  # the share of the ten years spent up
  - {metric: reliability, at: [1 y, 5 y]}   # the probability of no failure so far
  - {metric: cost_rate, at: long_run}       # jobs and downtime, per hour

run: {precision: 2%, seed: 7}   # go on until every interval is within 2%
