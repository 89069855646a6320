# Power is in MW, heat in MWth and cost in $/h.
version: 2
budget: {hawks: 300, iterations: 1000}
demand: {power: 283.4, heat: 0}
power_units:
  - {min: 5, max: 50, constant: 10, linear: 2, quadratic: 0.01, emission: {constant: 0.04091, linear: -0.0005554, quadratic: 6.49e-06, exp_amplitude: 0.0002, exp_rate: 0.02857}}
  - {min: 5, max: 60, constant: 10, linear: 1.5, quadratic: 0.012, emission: {constant: 0.02543, linear: -0.0006047, quadratic: 5.638e-06, exp_amplitude: 0.0005, exp_rate: 0.03333}}
  - {min: 5, max: 100, constant: 20, linear: 1.8, quadratic: 0.004, emission: {constant: 0.04258, linear: -0.0005094, quadratic: 4.586e-06, exp_amplitude: 1.0e-06, exp_rate: 0.08}}
  - {min: 5, max: 120, constant: 10, linear: 1, quadratic: 0.006, emission: {constant: 0.05326, linear: -0.000355, quadratic: 3.38e-06, exp_amplitude: 0.002, exp_rate: 0.02}}
  - {min: 5, max: 100, constant: 20, linear: 1.8, quadratic: 0.004, emission: {constant: 0.04258, linear: -0.0005094, quadratic: 4.586e-06, exp_amplitude: 1.0e-06, exp_rate: 0.08}}
  - {min: 5, max: 60, constant: 10, linear: 1.5, quadratic: 0.01, emission: {constant: 0.06131, linear: -0.0005555, quadratic: 5.151e-06, exp_amplitude: 1.0e-05, exp_rate: 0.06667}}
losses:
  quadratic:
  - [0.001382, -0.000299, 4.4e-05, -2.2e-05, -1.0e-05, -8.0e-06]
  - [-0.000299, 0.000487, -2.5e-05, 4.0e-06, 1.6e-05, 4.1e-05]
  - [4.4e-05, -2.5e-05, 0.000182, -7.0e-05, -6.6e-05, -6.6e-05]
  - [-2.2e-05, 4.0e-06, -7.0e-05, 0.000137, 5.0e-05, 3.3e-05]
  - [-1.0e-05, 1.6e-05, -6.6e-05, 5.0e-05, 0.000109, 5.0e-06]
  - [-8.0e-06, 4.1e-05, -6.6e-05, 3.3e-05, 5.0e-06, 0.000244]
  linear: [-0.0107, 0.006, -0.0017, 0.0009, 0.0002, 0.003]
  constant: 0.098573
emission_price: 100
emission_cap: 0.21
