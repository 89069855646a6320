# The classic 5-unit system, first load level
budget: {hawks: 100, iterations: 200}
demand: {power: 300, heat: 150}
power_units:
  - {min: 35, max: 135, constant: 254.8863, linear: 7.6997, quadratic: 0.00172, cubic: 0.000115}
chp_units:
  - {constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
  - {constant: 2650, power_linear: 34.5, power_quadratic: 0.1035, heat_linear: 2.203, heat_quadratic: 0.025, cross: 0.051, region: [[20, 0], [10, 40], [45, 55], [60, 0]]}
  - {constant: 1565, power_linear: 20, power_quadratic: 0.072, heat_linear: 2.34, heat_quadratic: 0.02, cross: 0.04, region: [[35, 0], [35, 20], [90, 45], [90, 25], [105, 0]]}
boilers:
  - {min: 0, max: 60, constant: 950, linear: 2.0109, quadratic: 0.038}
