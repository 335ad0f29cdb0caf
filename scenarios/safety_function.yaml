# A high-pressure trip in low demand, after IEC 61508: two transmitters of which one is enough,
# a logic solver, and a shutdown valve. Only dangerous failures are modelled. Diagnostics find
# the detected ones at once; the undetected ones stay hidden until a proof test.
# The mean unavailability is PFDavg, the average probability of failure on demand.
simrel: 1
name: A safety function and its PFDavg
horizon: 10 y

parameters:
  proof_test: 1 y

components:
  transmitter:
    count: 2
    repair: 8                   # hours, for either mode
    hidden: true                # for the common cause below
    modes:
      detected: {life: {dist: exponential, rate: 3.0e-6}, hidden: false}
      undetected: {life: {dist: exponential, rate: 1.8e-6}}
  solver:
    repair: 8
    modes:
      detected: {life: {dist: exponential, rate: 2.0e-6}}
      undetected: {life: {dist: exponential, rate: 5.0e-8}, hidden: true}
  valve:
    repair: 8
    modes:
      detected: {life: {dist: exponential, rate: 5.0e-7}}
      undetected: {life: {dist: exponential, rate: 1.2e-6}, hidden: true}

blocks:
  sensors: {at_least: 1, of: [transmitter]}           # 1oo2
system: {series: [sensors, solver, valve]}

shocks:                         # a tenth of the undetected failures strike both transmitters
  - {of: transmitter, every: {dist: exponential, rate: 2.0e-7}}

policies:
  - {policy: check_out, every: $proof_test}

measures:
  - {metric: unavailability}    # PFDavg; SIL 2 is from 0.001 to 0.01
  - {metric: unavailability, of: sensors}
  - {metric: unavailability, of: solver}
  - {metric: unavailability, of: valve}
run: {replications: 500000}
