# Lešanovský (1982). One blower works while another stands by. A blower is good, then marginal,
# then failed. If the other is ready when it turns marginal, they swap and it is serviced.
simrel: 1
name: "Lešanovský: cold standby with three-state units"
horizon: 3000
crews: {fitter: 1}
components:
  blower:
    count: 2
    marginal:
      onset: {dist: weibull, shape: 2.2, scale: 300}  # the time spent good
      life: {dist: gamma, shape: 2, scale: 35}        # the time spent marginal
    repair: {time: {dist: gamma, shape: 3, scale: 70}, crew: fitter}
system: {standby: [blower]}
policies:
  - policy: condition_monitoring
    needs_standby: true         # without a good standby, it works on until it fails
    job: {time: {dist: lognormal, mean: 90, sd: 45}, crew: fitter}
measures:
  - {metric: mttf}              # the mean time to the first system failure
  - {metric: first_down_time}   # the mean length of that outage
  - {metric: reliability}
  - {metric: availability, at: long_run}
  - {metric: utilisation, of: fitter, at: long_run}
run: {precision: 2%}
