# A reconstruction of the 11-unit CHP day of Elaiw, Xia and Shehata (2013); not checked against it
# The thermal rows, their ramps, the power demand and the losses are deed10's, and the CHP and boiler
# costs chp7's. The choice of thermal units, the heat demand, the CHP ramps and the CHP and boiler
# emission rates were filled from a language model's memory, and no source confirms them. Do not
# compare its results with published costs.
demand:
  power: [1036, 1110, 1258, 1406, 1480, 1628, 1702, 1776, 1924, 2022, 2106, 2150, 2072, 1924, 1776, 1554, 1480, 1628, 1776, 1972, 1924, 1628, 1332, 1184]
  heat: [390, 400, 410, 420, 440, 450, 450, 455, 460, 460, 470, 480, 470, 460, 450, 450, 420, 435, 445, 450, 445, 435, 400, 400]
power_units:
  - {min: 150, max: 470, ramp_up: 80, ramp_down: 80, constant: 786.7988, linear: 38.5397, quadratic: 0.1524, valve_amplitude: 450, valve_frequency: 0.041,
     emission: {constant: 103.3908, linear: -2.4444, quadratic: 0.0312, exp_amplitude: 0.5035, exp_rate: 0.0207}}
  - {min: 135, max: 470, ramp_up: 80, ramp_down: 80, constant: 451.3251, linear: 46.1591, quadratic: 0.1058, valve_amplitude: 600, valve_frequency: 0.036,
     emission: {constant: 103.3908, linear: -2.4444, quadratic: 0.0312, exp_amplitude: 0.5035, exp_rate: 0.0207}}
  - {min: 73, max: 340, ramp_up: 80, ramp_down: 80, constant: 1049.9977, linear: 40.3965, quadratic: 0.0280, valve_amplitude: 320, valve_frequency: 0.028,
     emission: {constant: 300.3910, linear: -4.0695, quadratic: 0.0509, exp_amplitude: 0.4968, exp_rate: 0.0202}}
  - {min: 60, max: 300, ramp_up: 50, ramp_down: 50, constant: 1243.5311, linear: 38.3055, quadratic: 0.0354, valve_amplitude: 260, valve_frequency: 0.052,
     emission: {constant: 300.3910, linear: -4.0695, quadratic: 0.0509, exp_amplitude: 0.4968, exp_rate: 0.0202}}
  - {min: 57, max: 160, ramp_up: 50, ramp_down: 50, constant: 1356.6592, linear: 38.2704, quadratic: 0.0179, valve_amplitude: 310, valve_frequency: 0.048,
     emission: {constant: 320.0006, linear: -3.8132, quadratic: 0.0344, exp_amplitude: 0.4972, exp_rate: 0.0200}}
  - {min: 20, max: 130, ramp_up: 30, ramp_down: 30, constant: 1450.7045, linear: 36.5104, quadratic: 0.0121, valve_amplitude: 300, valve_frequency: 0.086,
     emission: {constant: 330.0056, linear: -3.9023, quadratic: 0.0465, exp_amplitude: 0.5163, exp_rate: 0.0214}}
  - {min: 20, max: 80, ramp_up: 30, ramp_down: 30, constant: 1455.6056, linear: 39.5804, quadratic: 0.109, valve_amplitude: 270, valve_frequency: 0.098,
     emission: {constant: 350.0056, linear: -3.9524, quadratic: 0.0465, exp_amplitude: 0.5475, exp_rate: 0.0234}}
  - {min: 10, max: 55, ramp_up: 30, ramp_down: 30, constant: 1469.4026, linear: 40.5407, quadratic: 0.1295, valve_amplitude: 380, valve_frequency: 0.094,
     emission: {constant: 360.0012, linear: -3.9864, quadratic: 0.0470, exp_amplitude: 0.5475, exp_rate: 0.0234}}
chp_units:
  - {constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031,
     region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]],
     ramp_up: 70, ramp_down: 70, emission: {linear: 0.00165}}
  - {constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011,
     region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]],
     ramp_up: 50, ramp_down: 50, emission: {linear: 0.00165}}
boilers:
  - {min: 0, max: 2695.2, constant: 950, linear: 2.0109, quadratic: 0.038, emission: {linear: 0.0018}}
losses:
  quadratic:
    - [4.9e-5, 1.4e-5, 1.5e-5, 1.5e-5, 1.6e-5, 1.7e-5, 1.7e-5, 1.8e-5, 1.9e-5, 2.0e-5]
    - [1.4e-5, 4.5e-5, 1.6e-5, 1.6e-5, 1.7e-5, 1.5e-5, 1.5e-5, 1.6e-5, 1.8e-5, 1.8e-5]
    - [1.5e-5, 1.6e-5, 3.9e-5, 1.0e-5, 1.2e-5, 1.2e-5, 1.4e-5, 1.4e-5, 1.6e-5, 1.6e-5]
    - [1.5e-5, 1.6e-5, 1.0e-5, 4.0e-5, 1.4e-5, 1.0e-5, 1.1e-5, 1.2e-5, 1.4e-5, 1.5e-5]
    - [1.6e-5, 1.7e-5, 1.2e-5, 1.4e-5, 3.5e-5, 1.1e-5, 1.3e-5, 1.3e-5, 1.5e-5, 1.6e-5]
    - [1.7e-5, 1.5e-5, 1.2e-5, 1.0e-5, 1.1e-5, 3.6e-5, 1.2e-5, 1.2e-5, 1.4e-5, 1.5e-5]
    - [1.7e-5, 1.5e-5, 1.4e-5, 1.1e-5, 1.3e-5, 1.2e-5, 3.8e-5, 1.6e-5, 1.6e-5, 1.8e-5]
    - [1.8e-5, 1.6e-5, 1.4e-5, 1.2e-5, 1.3e-5, 1.2e-5, 1.6e-5, 4.0e-5, 1.5e-5, 1.6e-5]
    - [1.9e-5, 1.8e-5, 1.6e-5, 1.4e-5, 1.5e-5, 1.4e-5, 1.6e-5, 1.5e-5, 4.2e-5, 1.9e-5]
    - [2.0e-5, 1.8e-5, 1.6e-5, 1.5e-5, 1.6e-5, 1.5e-5, 1.8e-5, 1.6e-5, 1.9e-5, 4.4e-5]
