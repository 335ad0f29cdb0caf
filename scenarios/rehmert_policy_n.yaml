# Rehmert (2000), section 2.4.3. Lives shrink and repairs grow, until the machine is replaced at
# its N-th failure.
#   simrel optimize rehmert_policy_n.yaml --vary N=1:15
simrel: 1
name: "Rehmert: replacement at the N-th failure"
horizon: 10000
parameters: {N: 4}
components:
  machine:
    life: {dist: weibull, shape: 2.4, scale: 800}
    repair:
      time: {dist: gamma, shape: 3, scale: 8}
      effect: {quasi_renewal: 0.85}   # each life is 85% of the last
      growth: 1.2                     # each repair takes 20% longer
      cost_per_time: 15
policies:
  - {policy: replace_after_failures, failures: $N, job: {time: 30, cost: 4000}}
downtime_cost: 10
measures:
  - {metric: cost_rate, at: long_run}
  - {metric: availability, at: long_run}
  - {metric: failures}
run: {precision: 1%}
