# Our own: the units of chp48 in two areas, which trade power but not heat
# The units and the total demand are those of Nazari and Abdi (2023). The areas and the line are made up, so no published cost is comparable.
budget: {hawks: 300, iterations: 500}
areas:
  - {name: Z1, demand: {power: 2750, heat: 1100}}
  - {name: Z2, demand: {power: 1950, heat: 1400}}
tie_lines:
  - {from: Z2, to: Z1, limit: 150}
power_units:
  - {area: Z1, min: 0, max: 680, constant: 550, linear: 8.1, quadratic: 0.00028, valve_amplitude: 300, valve_frequency: 0.035}
  - {area: Z1, count: 2, min: 0, max: 360, constant: 309, linear: 8.1, quadratic: 0.00056, valve_amplitude: 200, valve_frequency: 0.042}
  - {area: Z1, count: 6, min: 60, max: 180, constant: 240, linear: 7.74, quadratic: 0.00324, valve_amplitude: 150, valve_frequency: 0.063}
  - {area: Z1, count: 2, min: 40, max: 120, constant: 126, linear: 8.6, quadratic: 0.00284, valve_amplitude: 100, valve_frequency: 0.084}
  - {area: Z1, count: 2, min: 55, max: 120, constant: 126, linear: 8.6, quadratic: 0.00284, valve_amplitude: 100, valve_frequency: 0.084}
  - {area: Z2, min: 0, max: 680, constant: 550, linear: 8.1, quadratic: 0.00028, valve_amplitude: 300, valve_frequency: 0.035}
  - {area: Z2, count: 2, min: 0, max: 360, constant: 309, linear: 8.1, quadratic: 0.00056, valve_amplitude: 200, valve_frequency: 0.042}
  - {area: Z2, count: 6, min: 60, max: 180, constant: 240, linear: 7.74, quadratic: 0.00324, valve_amplitude: 150, valve_frequency: 0.063}
  - {area: Z2, count: 2, min: 40, max: 120, constant: 126, linear: 8.6, quadratic: 0.00284, valve_amplitude: 100, valve_frequency: 0.084}
  - {area: Z2, count: 2, min: 55, max: 120, constant: 126, linear: 8.6, quadratic: 0.00284, valve_amplitude: 100, valve_frequency: 0.084}
chp_units:
  - {area: Z1, constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031, region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
  - {area: Z1, constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
  - {area: Z1, constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031, region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
  - {area: Z1, constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
  - {area: Z1, constant: 2650, power_linear: 34.5, power_quadratic: 0.1035, heat_linear: 2.203, heat_quadratic: 0.025, cross: 0.051, region: [[20, 0], [10, 40], [45, 55], [60, 0]]}
  - {area: Z1, constant: 1565, power_linear: 20, power_quadratic: 0.072, heat_linear: 2.34, heat_quadratic: 0.02, cross: 0.04, region: [[35, 0], [35, 20], [90, 45], [90, 25], [105, 0]]}
  - {area: Z2, constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031, region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
  - {area: Z2, constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
  - {area: Z2, constant: 2650, power_linear: 14.5, power_quadratic: 0.0345, heat_linear: 4.2, heat_quadratic: 0.03, cross: 0.031, region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
  - {area: Z2, constant: 1250, power_linear: 36, power_quadratic: 0.0435, heat_linear: 0.6, heat_quadratic: 0.027, cross: 0.011, region: [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]}
  - {area: Z2, constant: 2650, power_linear: 34.5, power_quadratic: 0.1035, heat_linear: 2.203, heat_quadratic: 0.025, cross: 0.051, region: [[20, 0], [10, 40], [45, 55], [60, 0]]}
  - {area: Z2, constant: 1565, power_linear: 20, power_quadratic: 0.072, heat_linear: 2.34, heat_quadratic: 0.02, cross: 0.04, region: [[35, 0], [35, 20], [90, 45], [90, 25], [105, 0]]}
boilers:
  - {area: Z1, min: 0, max: 2695.2, constant: 950, linear: 2.0109, quadratic: 0.038}
  - {area: Z1, count: 2, min: 0, max: 60, constant: 950, linear: 2.0109, quadratic: 0.038}
  - {area: Z1, count: 2, min: 0, max: 120, constant: 480, linear: 3.0651, quadratic: 0.052}
  - {area: Z2, min: 0, max: 2695.2, constant: 950, linear: 2.0109, quadratic: 0.038}
  - {area: Z2, count: 2, min: 0, max: 60, constant: 950, linear: 2.0109, quadratic: 0.038}
  - {area: Z2, count: 2, min: 0, max: 120, constant: 480, linear: 3.0651, quadratic: 0.052}
