# The 10-unit day of Basu (2008), with losses
demand: {power: [1036, 1110, 1258, 1406, 1480, 1628, 1702, 1776, 1924, 2022, 2106, 2150, 2072, 1924, 1776, 1554, 1480, 1628, 1776, 1972, 1924, 1628, 1332, 1184]}
power_units:
  - {min: 150, max: 470, constant: 786.7988, linear: 38.5397, quadratic: 0.1524, valve_amplitude: 450, valve_frequency: 0.041, ramp_up: 80, ramp_down: 80}
  - {min: 135, max: 470, constant: 451.3251, linear: 46.1591, quadratic: 0.1058, valve_amplitude: 600, valve_frequency: 0.036, ramp_up: 80, ramp_down: 80}
  - {min: 73, max: 340, constant: 1049.9977, linear: 40.3965, quadratic: 0.028, valve_amplitude: 320, valve_frequency: 0.028, ramp_up: 80, ramp_down: 80}
  - {min: 60, max: 300, constant: 1243.5311, linear: 38.3055, quadratic: 0.0354, valve_amplitude: 260, valve_frequency: 0.052, ramp_up: 50, ramp_down: 50}
  - {min: 73, max: 243, constant: 1658.5696, linear: 36.3278, quadratic: 0.0211, valve_amplitude: 280, valve_frequency: 0.063, ramp_up: 50, ramp_down: 50}
  - {min: 57, max: 160, constant: 1356.6592, linear: 38.2704, quadratic: 0.0179, valve_amplitude: 310, valve_frequency: 0.048, ramp_up: 50, ramp_down: 50}
  - {min: 20, max: 130, constant: 1450.7045, linear: 36.5104, quadratic: 0.0121, valve_amplitude: 300, valve_frequency: 0.086, ramp_up: 30, ramp_down: 30}
  - {min: 47, max: 120, constant: 1450.7045, linear: 36.5104, quadratic: 0.0121, valve_amplitude: 340, valve_frequency: 0.082, ramp_up: 30, ramp_down: 30}
  - {min: 20, max: 80, constant: 1455.6056, linear: 39.5804, quadratic: 0.109, valve_amplitude: 270, valve_frequency: 0.098, ramp_up: 30, ramp_down: 30}
  - {min: 10, max: 55, constant: 1469.4026, linear: 40.5407, quadratic: 0.1295, valve_amplitude: 380, valve_frequency: 0.094, ramp_up: 30, ramp_down: 30}
losses:
  quadratic:
    - [4.9e-05, 1.4e-05, 1.5e-05, 1.5e-05, 1.6e-05, 1.7e-05, 1.7e-05, 1.8e-05, 1.9e-05, 2.0e-05]
    - [1.4e-05, 4.5e-05, 1.6e-05, 1.6e-05, 1.7e-05, 1.5e-05, 1.5e-05, 1.6e-05, 1.8e-05, 1.8e-05]
    - [1.5e-05, 1.6e-05, 3.9e-05, 1.0e-05, 1.2e-05, 1.2e-05, 1.4e-05, 1.4e-05, 1.6e-05, 1.6e-05]
    - [1.5e-05, 1.6e-05, 1.0e-05, 4.0e-05, 1.4e-05, 1.0e-05, 1.1e-05, 1.2e-05, 1.4e-05, 1.5e-05]
    - [1.6e-05, 1.7e-05, 1.2e-05, 1.4e-05, 3.5e-05, 1.1e-05, 1.3e-05, 1.3e-05, 1.5e-05, 1.6e-05]
    - [1.7e-05, 1.5e-05, 1.2e-05, 1.0e-05, 1.1e-05, 3.6e-05, 1.2e-05, 1.2e-05, 1.4e-05, 1.5e-05]
    - [1.7e-05, 1.5e-05, 1.4e-05, 1.1e-05, 1.3e-05, 1.2e-05, 3.8e-05, 1.6e-05, 1.6e-05, 1.8e-05]
    - [1.8e-05, 1.6e-05, 1.4e-05, 1.2e-05, 1.3e-05, 1.2e-05, 1.6e-05, 4.0e-05, 1.5e-05, 1.6e-05]
    - [1.9e-05, 1.8e-05, 1.6e-05, 1.4e-05, 1.5e-05, 1.4e-05, 1.6e-05, 1.5e-05, 4.2e-05, 1.9e-05]
    - [2.0e-05, 1.8e-05, 1.6e-05, 1.5e-05, 1.6e-05, 1.5e-05, 1.8e-05, 1.6e-05, 1.9e-05, 4.4e-05]
