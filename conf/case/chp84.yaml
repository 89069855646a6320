# Test system 3: the standard 40 power units, 24 CHP units, 20 boilers
budget: {hawks: 300, iterations: 1000}
demand: {power: 12700, heat: 5000}
power_units:
  - {count: 2, min: 36, max: 114, constant: 94.705, linear: 6.73, quadratic: 0.0069, valve_amplitude: 100, valve_frequency: 0.084}
  - {min: 60, max: 120, constant: 309.54, linear: 7.07, quadratic: 0.02028, valve_amplitude: 100, valve_frequency: 0.084}
  - {min: 80, max: 190, constant: 369.03, linear: 8.18, quadratic: 0.00942, valve_amplitude: 150, valve_frequency: 0.063}
  - {min: 47, max: 97, constant: 148.89, linear: 5.35, quadratic: 0.0114, valve_amplitude: 120, valve_frequency: 0.077}
  - {min: 68, max: 140, constant: 222.33, linear: 8.05, quadratic: 0.01142, valve_amplitude: 100, valve_frequency: 0.084}
  - {min: 110, max: 300, constant: 287.71, linear: 8.03, quadratic: 0.00357, valve_amplitude: 200, valve_frequency: 0.042}
  - {min: 135, max: 300, constant: 391.98, linear: 6.99, quadratic: 0.00492, valve_amplitude: 200, valve_frequency: 0.042}
  - {min: 135, max: 300, constant: 455.76, linear: 6.6, quadratic: 0.00573, valve_amplitude: 200, valve_frequency: 0.042}
  - {min: 130, max: 300, constant: 722.82, linear: 12.9, quadratic: 0.00605, valve_amplitude: 200, valve_frequency: 0.042}
  - {min: 94, max: 375, constant: 635.2, linear: 12.9, quadratic: 0.00515, valve_amplitude: 200, valve_frequency: 0.042}
  - {min: 94, max: 375, constant: 654.69, linear: 12.8, quadratic: 0.00569, valve_amplitude: 200, valve_frequency: 0.042}
  - {min: 125, max: 500, constant: 913.4, linear: 12.5, quadratic: 0.00421, valve_amplitude: 300, valve_frequency: 0.035}
  - {min: 125, max: 500, constant: 1760.4, linear: 8.84, quadratic: 0.00752, valve_amplitude: 300, valve_frequency: 0.035}
  - {count: 2, min: 125, max: 500, constant: 1728.3, linear: 9.15, quadratic: 0.00708, valve_amplitude: 300, valve_frequency: 0.035}
  - {min: 220, max: 500, constant: 647.85, linear: 7.97, quadratic: 0.00313, valve_amplitude: 300, valve_frequency: 0.035}
  - {min: 220, max: 500, constant: 649.69, linear: 7.95, quadratic: 0.00313, valve_amplitude: 300, valve_frequency: 0.035}
  - {min: 242, max: 550, constant: 647.83, linear: 7.97, quadratic: 0.00313, valve_amplitude: 300, valve_frequency: 0.035}
  - {min: 242, max: 550, constant: 647.81, linear: 7.97, quadratic: 0.00313, valve_amplitude: 300, valve_frequency: 0.035}
  - {count: 2, min: 254, max: 550, constant: 785.96, linear: 6.63, quadratic: 0.00298, valve_amplitude: 300, valve_frequency: 0.035}
  - {count: 2, min: 254, max: 550, constant: 794.53, linear: 6.66, quadratic: 0.00284, valve_amplitude: 300, valve_frequency: 0.035}
  - {count: 2, min: 254, max: 550, constant: 801.32, linear: 7.1, quadratic: 0.00277, valve_amplitude: 300, valve_frequency: 0.035}
  - {count: 3, min: 10, max: 150, constant: 1055.1, linear: 3.33, quadratic: 0.52124, valve_amplitude: 120, valve_frequency: 0.077}
  - {min: 47, max: 97, constant: 148.89, linear: 5.35, quadratic: 0.0114, valve_amplitude: 120, valve_frequency: 0.077}
  - {count: 3, min: 60, max: 190, constant: 222.92, linear: 6.43, quadratic: 0.0016, valve_amplitude: 150, valve_frequency: 0.063}
  - {min: 90, max: 200, constant: 107.87, linear: 8.95, quadratic: 0.0001, valve_amplitude: 200, valve_frequency: 0.042}
  - {count: 2, min: 90, max: 200, constant: 116.58, linear: 8.62, quadratic: 0.0001, valve_amplitude: 200, valve_frequency: 0.042}
  - {count: 3, min: 25, max: 110, constant: 307.45, linear: 5.88, quadratic: 0.0161, valve_amplitude: 80, valve_frequency: 0.098}
  - {min: 242, max: 550, constant: 647.83, linear: 7.97, quadratic: 0.00313, valve_amplitude: 300, valve_frequency: 0.035}
chp_units:
  - {count: 4, constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031, region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
  - {count: 4, constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
  - {count: 4, constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031, region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
  - {count: 4, constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
  - {count: 4, constant: 2650, power_linear: 34.5, power_quadratic: 0.1035, heat_linear: 2.203, heat_quadratic: 0.025, cross: 0.051, region: [[20, 0], [10, 40], [45, 55], [60, 0]]}
  - {count: 4, constant: 1565, power_linear: 20, power_quadratic: 0.072, heat_linear: 2.34, heat_quadratic: 0.02, cross: 0.04, region: [[35, 0], [35, 20], [90, 45], [90, 25], [105, 0]]}
boilers:
  - {count: 4, min: 0, max: 2695.2, constant: 950, linear: 2.0109, quadratic: 0.038}
  - {count: 8, min: 0, max: 60, constant: 950, linear: 2.0109, quadratic: 0.038}
  - {count: 8, min: 0, max: 120, constant: 480, linear: 3.0651, quadratic: 0.052}
