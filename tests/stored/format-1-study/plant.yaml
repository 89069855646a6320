# Power is in MW, heat in MWth and cost in $/h.
version: 1
budget: {hawks: 200, iterations: 500}
demand: {power: 610, heat: 150}
power_units:
  - {min: 10, max: 75, constant: 25, linear: 2, quadratic: 0.008, valve_amplitude: 100, valve_frequency: 0.042}
  - {min: 20, max: 125, constant: 60, linear: 1.8, quadratic: 0.003, valve_amplitude: 140, valve_frequency: 0.04}
  - {min: 30, max: 175, constant: 100, linear: 2.1, quadratic: 0.0012, valve_amplitude: 160, valve_frequency: 0.038}
  - {min: 40, max: 250, constant: 120, linear: 2, quadratic: 0.001, valve_amplitude: 180, valve_frequency: 0.037}
chp_units:
  - {constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031, region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
  - {constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
boilers:
  - {min: 0, max: 2695.2, constant: 950, linear: 2.0109, quadratic: 0.038}
losses:
  quadratic:
  - [4.9e-06, 1.4e-06, 1.5e-06, 1.5e-06, 2.0e-06, 2.5e-06]
  - [1.4e-06, 4.5e-06, 1.6e-06, 2.0e-06, 1.8e-06, 1.9e-06]
  - [1.5e-06, 1.6e-06, 3.9e-06, 1.0e-06, 1.2e-06, 1.5e-06]
  - [1.5e-06, 2.0e-06, 1.0e-06, 4.0e-06, 1.4e-06, 1.1e-06]
  - [2.0e-06, 1.8e-06, 1.2e-06, 1.4e-06, 3.5e-06, 1.7e-06]
  - [2.5e-06, 1.9e-06, 1.5e-06, 1.1e-06, 1.7e-06, 3.9e-06]
