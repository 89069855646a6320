# The thermal, wind and solar units of Biswas, Suganthan and Amaratunga (2017)
# The paper solves an AC network, but this case is one bus without losses, so its costs are not comparable with the paper's.
demand: {power: 283.4}
power_units:
  - {min: 50, max: 140, linear: 2, quadratic: 0.00375, valve_amplitude: 18, valve_frequency: 0.037,
     emission: {constant: 0.04091, linear: -5.554e-4, quadratic: 6.490e-6, exp_amplitude: 0.0002, exp_rate: 0.06667}}
  - {min: 20, max: 80, linear: 1.75, quadratic: 0.0175, valve_amplitude: 16, valve_frequency: 0.038,
     emission: {constant: 0.02543, linear: -6.047e-4, quadratic: 5.638e-6, exp_amplitude: 0.0005, exp_rate: 0.03333}}
  - {min: 10, max: 35, linear: 3.25, quadratic: 0.00834, valve_amplitude: 12, valve_frequency: 0.045,
     emission: {constant: 0.05326, linear: -3.550e-4, quadratic: 3.380e-6, exp_amplitude: 0.002, exp_rate: 0.02}}
  - {name: Wind 1, min: 0, max: 75, linear: 1.6, reserve_cost: 3, penalty_cost: 1.5,
     wind: {scale: 9, shape: 2, cut_in: 3, rated_speed: 16, cut_out: 25}}
  - {name: Wind 2, min: 0, max: 60, linear: 1.75, reserve_cost: 3, penalty_cost: 1.5,
     wind: {scale: 10, shape: 2, cut_in: 3, rated_speed: 16, cut_out: 25}}
  - {name: Solar, min: 0, max: 50, linear: 1.6, reserve_cost: 3, penalty_cost: 1.5,
     solar: {log_mean: 6, log_sigma: 0.6, standard: 800, knee: 120}}
