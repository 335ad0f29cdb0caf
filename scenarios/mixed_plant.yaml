# Models from all five papers in one plant, sharing two fitters. The queue for the fitters ties
# them together, so no formula gives the answer.
#   simrel run mixed_plant.yaml --detail
simrel: 1
name: A water works that mixes the papers' models
horizon: 3 y
crews: {fitters: 2}

components:
  intake:                       # Garribba: it clogs with the seasons
    life: {dist: hazard, formula: "0.0002 * (1 + 0.8 * sin(2 * pi * t / 8760))"}
    clock: calendar
    repair: {time: {dist: lognormal, mean: 6, sd: 3}, crew: fitters, cost: 400}
  pump:                         # Lešanovský: good, marginal, failed, with a cold standby
    count: 2
    marginal:
      onset: {dist: weibull, shape: 2, scale: 1500}
      life: {dist: gamma, shape: 2, scale: 100}
    start_failure: 0.02
    repair: {time: {dist: gamma, shape: 3, scale: 40}, crew: fitters, cost: 5000}
  filter:                       # Rykov: down when two of five have failed
    count: 5
    life: {dist: exponential, mean: 2500}
    repair: {time: {dist: gamma, shape: 4, scale: 9}, crew: fitters, cost: 800}
  mixer:                        # Rehmert: each repair leaves it worse
    life: {dist: weibull, shape: 2.5, scale: 5000}
    repair: {time: 10, effect: {quasi_renewal: 0.8}, growth: 1.25, crew: fitters, cost: 1200}
  dosing:                       # Flehinger: used now and then, with check-outs
    life: {dist: weibull, shape: 1.8, scale: 3000}
    usage: {idle: {dist: exponential, mean: 200}, busy: {dist: exponential, mean: 50}, idle_aging: 0.4}
    repair: {time: 8, crew: fitters, priority: 1, cost: 600}

blocks:
  pumping: {standby: [pump]}
  filtering: {fails_at: 2, of: [filter]}
system: {series: [intake, pumping, filtering, mixer, dosing]}

policies:
  - policy: condition_monitoring
    of: pump
    needs_standby: true
    job: {time: {dist: lognormal, mean: 30, sd: 12}, crew: fitters, cost: 1000}
  - {policy: replace_after_failures, of: mixer, failures: 4, job: {time: 24, crew: fitters, cost: 6000}}
  - {policy: check_out, of: dosing, every: 1 wk, cost: 20, job: {cost: 300}}

downtime_cost: 500
measures: [availability, failures, cost_rate, {metric: utilisation, of: fitters}]
run: {precision: 1%}
