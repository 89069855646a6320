# ded10 three times over
demand: {power: [3108, 3330, 3774, 4218, 4440, 4884, 5106, 5328, 5772, 6216, 6438, 6660, 6216, 5772, 5328, 4662, 4440, 4884, 5328, 6216, 5772, 4884, 3996, 3552]}
power_units:
  - {count: 3, min: 150, max: 470, constant: 958.2, linear: 21.6, quadratic: 0.00043, valve_amplitude: 450, valve_frequency: 0.041, ramp_up: 80, ramp_down: 80}
  - {count: 3, min: 135, max: 460, constant: 1313.6, linear: 21.05, quadratic: 0.00063, valve_amplitude: 600, valve_frequency: 0.036, ramp_up: 80, ramp_down: 80}
  - {count: 3, min: 73, max: 340, constant: 604.97, linear: 20.81, quadratic: 0.00039, valve_amplitude: 320, valve_frequency: 0.028, ramp_up: 80, ramp_down: 80}
  - {count: 3, min: 60, max: 300, constant: 471.6, linear: 23.9, quadratic: 0.0007, valve_amplitude: 260, valve_frequency: 0.052, ramp_up: 50, ramp_down: 50}
  - {count: 3, min: 73, max: 243, constant: 480.29, linear: 21.62, quadratic: 0.00079, valve_amplitude: 280, valve_frequency: 0.063, ramp_up: 50, ramp_down: 50}
  - {count: 3, min: 57, max: 160, constant: 601.75, linear: 17.87, quadratic: 0.00056, valve_amplitude: 310, valve_frequency: 0.048, ramp_up: 50, ramp_down: 50}
  - {count: 3, min: 20, max: 130, constant: 502.7, linear: 16.51, quadratic: 0.00211, valve_amplitude: 300, valve_frequency: 0.086, ramp_up: 30, ramp_down: 30}
  - {count: 3, min: 47, max: 120, constant: 639.4, linear: 23.23, quadratic: 0.0048, valve_amplitude: 340, valve_frequency: 0.082, ramp_up: 30, ramp_down: 30}
  - {count: 3, min: 20, max: 80, constant: 455.6, linear: 19.58, quadratic: 0.10908, valve_amplitude: 270, valve_frequency: 0.098, ramp_up: 30, ramp_down: 30}
  - {count: 3, min: 55, max: 55, constant: 692.4, linear: 22.54, quadratic: 0.00951, valve_amplitude: 380, valve_frequency: 0.094, ramp_up: 30, ramp_down: 30}
