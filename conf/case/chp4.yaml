# The classic 4-unit system
budget: {hawks: 100, iterations: 200}
demand: {power: 200, heat: 115}
power_units:
  - {min: 0, max: 150, constant: 0, linear: 50, quadratic: 0}
chp_units:
  - {constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031, region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
  - {constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
boilers:
  - {min: 0, max: 2695.2, constant: 0, linear: 23.4, quadratic: 0}
