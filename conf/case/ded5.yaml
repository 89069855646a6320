# The 5-unit day of Panigrahi et al. (2006), with losses
demand: {power: [410, 435, 475, 530, 558, 608, 626, 654, 690, 704, 720, 740, 704, 690, 654, 580, 558, 608, 654, 704, 680, 605, 527, 463]}
power_units:
  - {min: 10, max: 75, constant: 25, linear: 2, quadratic: 0.008, valve_amplitude: 100, valve_frequency: 0.042, ramp_up: 30, ramp_down: 30}
  - {min: 20, max: 125, constant: 60, linear: 1.8, quadratic: 0.003, valve_amplitude: 140, valve_frequency: 0.04, ramp_up: 30, ramp_down: 30}
  - {min: 30, max: 175, constant: 100, linear: 2.1, quadratic: 0.0012, valve_amplitude: 160, valve_frequency: 0.038, ramp_up: 40, ramp_down: 40}
  - {min: 40, max: 250, constant: 120, linear: 2, quadratic: 0.001, valve_amplitude: 180, valve_frequency: 0.037, ramp_up: 50, ramp_down: 50}
  - {min: 50, max: 300, constant: 40, linear: 1.8, quadratic: 0.0015, valve_amplitude: 200, valve_frequency: 0.035, ramp_up: 50, ramp_down: 50}
losses:
  quadratic:
    - [4.9e-05, 1.4e-05, 1.5e-05, 1.5e-05, 2.0e-05]
    - [1.4e-05, 4.5e-05, 1.6e-05, 2.0e-05, 1.8e-05]
    - [1.5e-05, 1.6e-05, 3.9e-05, 1.0e-05, 1.2e-05]
    - [1.5e-05, 2.0e-05, 1.0e-05, 4.0e-05, 1.4e-05]
    - [2.0e-05, 1.8e-05, 1.2e-05, 1.4e-05, 3.5e-05]
