# Forty turbines, written once. The technicians work day shifts, so a fault on Friday evening
# waits until Monday. Costs are discounted to the present.
#   simrel sweep wind_farm.yaml --vary gearboxes=0,1,2
simrel: 1
name: A wind farm with shifts and life-cycle cost
horizon: 20 y
discount: 7%                    # a year

parameters: {teams: 2, gearboxes: 1}

crews:
  technicians:
    size: $teams
    shifts: [{days: mon-fri, from: "07:00", to: "17:00"}]     # jobs pause out of hours
  crane: 1
spares:
  gearbox: {stock: $gearboxes, lead_time: 10 wk}

subsystems:
  turbine:                      # turbine.1 to turbine.40, each with its own parts
    count: 40
    components:
      rotor:
        capacity: 3             # MW; a series delivers the least of its members
        life: {dist: weibull, shape: 1.4, scale: 9 y}
        repair: {time: {dist: lognormal, mean: 30, sd: 15}, crew: technicians, cost: 25000}
      gearbox:
        life: {dist: weibull, shape: 2.2, scale: 16 y}
        repair: {delay: 2 wk, time: 4 d, crew: crane, spare: gearbox, cost: 280000}
      converter:
        life: {dist: exponential, rate: 0.6 /y}
        repair: {time: {dist: lognormal, mean: 10, sd: 6}, crew: technicians, cost: 6000}
      fan:
        count: 2
        life: {dist: exponential, mean: 5 y}
        repair: {time: 4, crew: technicians, priority: -1, cost: 900}
    system: {series: [rotor, gearbox, converter, {parallel: [fan]}]}

components:
  substation:
    life: {dist: exponential, mean: 8 y}
    repair: {time: {dist: lognormal, mean: 3 d, sd: 2 d}, cost: 60000}

system: {series: [{parallel: [turbine]}, substation]}
demand: 114                     # MW: the farm counts as down with fewer than 38 turbines

measures:
  - {metric: production_availability}
  - {metric: availability}
  - {metric: discounted_cost}
  - {metric: utilisation, of: technicians}
run: {replications: 1000}
