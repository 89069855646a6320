# Power is in MW, heat in MWth and cost in $/h.
version: 4
budget: {hawks: 20, iterations: 4}
areas:
  - name: North
    demand:
      power: [50, 60, 55]
      heat: [20, 25, 30]
    losses:
      quadratic:
      - [4.0e-05, 1.0e-05]
      - [1.0e-05, 3.0e-05]
      constant: 0.5
  - name: South
    demand:
      power: [70, 80, 60]
      heat: 0
    losses:
      quadratic:
      - [2.0e-05]
      linear: [0.001]
tie_lines:
  - {name: Cable, from: North, to: South, limit: [30, 10, 30], price: 0.8}
power_units:
  - {area: North, min: 0, max: 90, constant: 0, linear: 20, quadratic: 0.02}
  - {area: South, min: 0, max: 99, constant: 0, linear: 31, quadratic: 0}
chp_units:
  - {area: North, constant: 0, power_linear: 24, power_quadratic: 0, heat_linear: 3, heat_quadratic: 0, cross: 0, region: [[10, 0], [8, 12], [30, 22], [36, 0]]}
boilers:
  - {area: North, min: 0, max: 60, constant: 0, linear: 9, quadratic: 0}
stores:
  - {name: Tank, area: North, carrier: heat, capacity: 40, initial: 10, charge_max: 8, discharge_max: 9, final: 14, charge_efficiency: 0.9, standing_loss: 0.004}
