# Rykov, Ivanova and Kozyrev (2021), section 4. A craft with eight rotors is down when three have
# failed. Single failures are mended in turn, but a system failure brings a complete renewal.
simrel: 1
name: "Rykov: k-out-of-n with full repair"
horizon: 1000
crews: {fitter: 1}
components:
  rotor:
    count: 8
    life: {dist: exponential, mean: 300}
    repair: {time: {dist: gamma, shape: 4, scale: 5}, crew: fitter}
system: {fails_at: 3, of: [rotor]}
while_down: suspend             # nothing more fails while the system is down
policies:
  - {policy: full_repair, job: {time: {dist: lognormal, mean: 45, sd: 15}}}
measures:
  - {metric: availability, at: long_run}
  - {metric: state_probability, at: long_run, failed: [0, 1, 2]}
  - {metric: reliability, at: 300}
  - {metric: mttf}
run: {precision: 1%}
