version: 2
demand:
  power: [200, 240, 275, 230]
  heat: [100, 115, 120, 90]
power_units:
  - {count: 2, min: 10, max: 75, linear: 2, quadratic: 0.008, valve_amplitude: 100, valve_frequency: 0.042,
     prohibited_zones: [[30, 40]], ramp_up: 20, ramp_down: 25, initial: 45}
chp_units:
  - {constant: 2650, power_linear: 14.5, heat_linear: 4.2, cross: 0.031, ramp_up: 30, ramp_down: 30,
     region: [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]}
boilers:
  - {min: 0, max: 60, constant: 950, linear: 2.0109, quadratic: 0.038, ramp_up: 15, ramp_down: 15}
