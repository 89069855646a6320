# Test system 1 of Nazari and Abdi (2023)
budget: {hawks: 2000, iterations: 500}
demand: {power: 2350, heat: 1250}
power_units:
  - {min: 0, max: 680, constant: 550, linear: 8.1, quadratic: 0.00028, valve_amplitude: 300, valve_frequency: 0.035}
  - {count: 2, min: 0, max: 360, constant: 309, linear: 8.1, quadratic: 0.00056, valve_amplitude: 200, valve_frequency: 0.042}
  - {count: 6, min: 60, max: 180, constant: 240, linear: 7.74, quadratic: 0.00324, valve_amplitude: 150, valve_frequency: 0.063}
  - {count: 2, min: 40, max: 120, constant: 126, linear: 8.6, quadratic: 0.00284, valve_amplitude: 100, valve_frequency: 0.084}
  - {count: 2, min: 55, max: 120, constant: 126, linear: 8.6, quadratic: 0.00284, valve_amplitude: 100, valve_frequency: 0.084}
chp_units:
  - {constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031, region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
  - {constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
  - {constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031, region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
  - {constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
  - {constant: 2650, power_linear: 34.5, power_quadratic: 0.1035, heat_linear: 2.203, heat_quadratic: 0.025, cross: 0.051, region: [[20, 0], [10, 40], [45, 55], [60, 0]]}
  - {constant: 1565, power_linear: 20, power_quadratic: 0.072, heat_linear: 2.34, heat_quadratic: 0.02, cross: 0.04, region: [[35, 0], [35, 20], [90, 45], [90, 25], [105, 0]]}
boilers:
  - {min: 0, max: 2695.2, constant: 950, linear: 2.0109, quadratic: 0.038}
  - {count: 2, min: 0, max: 60, constant: 950, linear: 2.0109, quadratic: 0.038}
  - {count: 2, min: 0, max: 120, constant: 480, linear: 3.0651, quadratic: 0.052}
