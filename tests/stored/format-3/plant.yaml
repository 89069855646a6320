version: 3
demand: {power: [260, 330, 300], heat: 60}
power_units:
  - name: Süd 1
    min: 50
    max: 200
    ramp_up: 60
    ramp_down: 60
    emission: {constant: 20, linear: 0.9}
    fuels:
      - {max: 120, constant: 200, linear: 18, quadratic: 0.01, valve_amplitude: 30, valve_frequency: 0.08}
      - {max: 200, constant: 500, linear: 16, valve_amplitude: 20, valve_frequency: 0.1, valve_origin: 50}
  - {name: Hill, min: 0, max: 75, linear: 2, reserve_cost: 40, penalty_cost: 5,
     wind: {scale: [9, 7, 11], shape: 2, cut_in: 3, rated_speed: 16, cut_out: 25}}
  - {name: Roof, min: 0, max: [0, 50, 50], reserve_cost: [40, 45, 40],
     solar: {log_mean: 6, log_sigma: 0.6, standard: 800, knee: 120}}
  - {name: River, min: 0, max: 30, reserve_cost: 35, scenarios: [[10, 20, 25], [12, 30], [5, 15, 18]]}
  - {name: Grid, min: -40, max: 60, linear: [15, 32, 21]}
chp_units:
  - {name: Mill, power_linear: 20, heat_linear: 2, region: [[10, 15], [40, 60]]}
boilers:
  - {min: 0, max: 60, linear: [9, 12, 9]}
