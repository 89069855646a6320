# The 4-unit day with wind and a battery of Soroudi (2017)
# The figures are those of the GAMS model DEDESSwind (doi 10.1007/978-3-319-62350-4). Wind that is not used costs 50 $/MWh.
demand: {power: [510, 530, 516, 510, 515, 544, 646, 686, 741, 734, 748, 760, 754, 700, 686, 720, 714, 761, 727, 714, 618, 584, 578, 544]}
power_units:
  - {quadratic: 0.12, linear: 14.8, constant: 89, min: 28, max: 200, ramp_up: 40, ramp_down: 40}
  - {quadratic: 0.17, linear: 16.57, constant: 83, min: 20, max: 290, ramp_up: 30, ramp_down: 30}
  - {quadratic: 0.15, linear: 15.55, constant: 100, min: 30, max: 190, ramp_up: 30, ramp_down: 30}
  - {quadratic: 0.19, linear: 16.21, constant: 70, min: 20, max: 260, ramp_up: 50, ramp_down: 50}
  - {name: Wind, min: 0, max: [44.1, 48.5, 65.7, 144.9, 202.3, 317.3, 364.4, 317.3, 271.0, 306.9, 424.1, 398.0, 487.6, 521.9, 541.3, 560.0, 486.8, 372.6, 367.4, 314.3, 316.6, 311.4, 405.4, 470.4], linear: -50, constant: [2205.0, 2425.0, 3285.0, 7245.0, 10115.0, 15865.0, 18220.0, 15865.0, 13550.0, 15345.0, 21205.0, 19900.0, 24380.0, 26095.0, 27065.0, 28000.0, 24340.0, 18630.0, 18370.0, 15715.0, 15830.0, 15570.0, 20270.0, 23520.0]}
stores:
  - {name: Battery, carrier: power, min: 60, capacity: 300, initial: 100, charge_max: 60, discharge_max: 60, charge_efficiency: 0.95, discharge_efficiency: 0.9}
