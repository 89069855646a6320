# Our own: a heating plant with a tank, a heat pump and hourly prices
# The figures are made up, as an example.
demand: {power: 15, heat: [104, 102, 103, 107, 114, 131, 158, 172, 164, 148, 133, 122, 116, 112, 113, 121, 137, 153, 160, 154, 143, 128, 116, 108]}
power_units:
  - {name: Grid, min: -120, max: 40, linear: [31, 26, 22, -4, -7, 18, 48, 88, 112, 90, 68, 54, 47, 45, 53, 66, 97, 135, 148, 116, 82, 58, 44, 35]}
chp_units:
  - {name: Turbine, constant: 550, power_linear: 58, power_quadratic: 0.04, heat_linear: 8.5, region: [[36, 0], [30, 45], [82, 95], [96, 0]], ramp_up: 30, ramp_down: 30}
  - {name: Heat pump, region: [[0, 0], [-8, 24]]}
boilers:
  - {name: Gas, min: 0, max: 110, linear: 44}
  - {name: Wood, min: 8, max: 32, constant: 60, linear: 21}
stores:
  - {name: Tank, carrier: heat, capacity: 320, initial: 120, charge_max: 55, discharge_max: 55, standing_loss: 0.004}
