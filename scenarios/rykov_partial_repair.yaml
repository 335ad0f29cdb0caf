# Rykov, Ivanova and Kozyrev (2021), section 3. A craft with eight rotors is down when three have
# failed. One fitter mends them in turn, and it flies again as soon as one is mended.
# To see how the law of repair matters at the same mean, try
#   --set "mending={dist: exponential, mean: 20}"
simrel: 1
name: "Rykov: k-out-of-n with partial repair"
horizon: 1000
parameters:
  mending: {dist: gamma, shape: 4, scale: 5}
crews: {fitter: 1}
components:
  rotor:
    count: 8
    life: {dist: exponential, mean: 300}
    repair: {time: $mending, crew: fitter}
system: {fails_at: 3, of: [rotor]}
while_down: suspend             # nothing more fails while the system is down
measures:
  - {metric: availability, at: long_run}
  - {metric: state_probability, at: long_run, failed: [0, 1, 2]}
  - {metric: reliability, at: 300}
  - {metric: mttf}
run: {precision: 1%}
