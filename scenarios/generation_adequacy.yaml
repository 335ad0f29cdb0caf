# Can an island's 16 generators, 735 MW in all, meet its hourly load? The units and the load are
# made up, and are read from two CSV files.
simrel: 1
name: Generation adequacy of an island grid
horizon: 52 wk

parameters:
  peak: 520                     # MW

tables:
  - file: generation_units.csv  # a kind of unit in each row
    group: generators
    component:
      name: {column: name}
      count: {column: count}
      capacity: {column: capacity_mw}
      life: {dist: exponential, mean: {column: mttf_h}}
      repair: {dist: exponential, mean: {column: mttr_h}}
      start: stationary         # some units are already down as the year begins

system: {parallel: [generators]}                      # their capacities add
demand: {table: generation_load.csv, column: share_of_peak, step: 1 h, scale: $peak}    # one week, repeated

measures:
  - {metric: unavailability}    # LOLP, the share of time with load unmet; times 8736 h it is LOLE
  - {metric: shortfall_rate}    # mean MW unserved; times 8736 h it is EENS in MWh
  - {metric: failures}          # LOLF, the number of shortfalls in the year
run: {precision: 3%}
