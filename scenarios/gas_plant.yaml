# Three compression trains, each good for 40% of the contract, between a separator and a dryer.
# How many spare engines should be kept, and how often should an engine be overhauled?
#   simrel optimize gas_plant.yaml --vary spares=1:4 --vary overhaul=8000:40000
# Money is in thousands, and flow in per cent of the contract.
simrel: 1
name: Gas compression plant
horizon: 15 y

parameters:
  spares: 1                     # engines in the store
  overhaul: 30000               # running hours between an engine's overhauls

crews: {mechanics: 1, electricians: 1}
spares:
  engine: {stock: $spares, lead_time: {dist: lognormal, mean: 40 wk, sd: 8 wk}}

subsystems:
  train:
    count: 3
    components:
      engine:
        life: {dist: weibull, shape: 3, scale: 30000}
        repair: {delay: 3 d, time: {dist: lognormal, mean: 10 d, sd: 3 d}, crew: mechanics, spare: engine, cost: 2600}
      compressor:
        capacity: 40            # a series delivers the least of its members
        life: {dist: weibull, shape: 1.3, scale: 14000}
        repair: {time: {dist: lognormal, mean: 72, sd: 40}, crew: mechanics, cost: 120}
      controls:
        life: {dist: exponential, rate: 2 /y}
        repair: {time: {dist: lognormal, mean: 6, sd: 4}, crew: electricians, cost: 5}
    policies:                   # an overhaul swaps in a spare; the engine runs on until there is one
      - {policy: age_replacement, of: engine, age: $overhaul, job: {time: 3 d, crew: mechanics, spare: engine, cost: 900}}

components:
  separator:
    life: {dist: exponential, rate: 0.3 /y}
    repair: {time: {dist: lognormal, mean: 24, sd: 12}, crew: mechanics, priority: 1, cost: 40}
  dryer_pump:
    count: 2
    life: {dist: weibull, shape: 1.5, scale: 9000}
    start_failure: 0.03
    repair: {time: {dist: lognormal, mean: 36, sd: 18}, crew: mechanics, cost: 15}
  store: {count: $spares}       # a place for each spare: it never fails, and bears the yearly cost below

blocks:
  compression: {parallel: [train]}
  drying: {standby: [dryer_pump]}
system: {series: [separator, compression, drying, store]}
demand: 100

policies:
  - {policy: check_out, of: store, every: 1 y, cost: 250}     # capital and upkeep of one spare

downtime_cost: 4                # for each hour below the contract

measures:
  - {metric: cost_rate}         # `optimize` minimises the first measure
  - {metric: production_availability}
  - {metric: availability}      # the share of time at the full contract
  - {metric: utilisation, of: mechanics}
run: {precision: 2%}
