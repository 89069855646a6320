# mf10 64 times
# The figures are mf10's, which no published record confirms.
demand: {power: 172800}
power_units:
  - count: 64
    min: 100
    max: 250
    fuels:
      - {max: 196, constant: 26.97, linear: -0.3975, quadratic: 0.002176, valve_amplitude: 0.02697, valve_frequency: -3.975}  # fuel 1
      - {max: 250, constant: 21.13, linear: -0.3059, quadratic: 0.001861, valve_amplitude: 0.02113, valve_frequency: -3.059}  # fuel 2
  - count: 64
    min: 50
    max: 230
    fuels:
      - {max: 114, constant: 1.865, linear: -0.03988, quadratic: 0.001138, valve_amplitude: 0.001865, valve_frequency: -0.3988}  # fuel 2
      - {max: 157, constant: 13.65, linear: -0.198, quadratic: 0.00162, valve_amplitude: 0.01365, valve_frequency: -1.98}  # fuel 3
      - {max: 230, constant: 118.4, linear: -1.269, quadratic: 0.004194, valve_amplitude: 0.1184, valve_frequency: -12.69}  # fuel 1
  - count: 64
    min: 200
    max: 500
    fuels:
      - {max: 332, constant: 39.79, linear: -0.3116, quadratic: 0.001457, valve_amplitude: 0.03979, valve_frequency: -3.116}  # fuel 1
      - {max: 388, constant: -2.875, linear: 0.03389, quadratic: 0.0008035, valve_amplitude: -0.002876, valve_frequency: 0.3389}  # fuel 3
      - {max: 500, constant: -59.14, linear: 0.4864, quadratic: 0.00001176, valve_amplitude: -0.05914, valve_frequency: 4.864}  # fuel 2
  - count: 64
    min: 99
    max: 265
    fuels:
      - {max: 138, constant: 1.983, linear: -0.03114, quadratic: 0.001049, valve_amplitude: 0.001983, valve_frequency: -0.3114}  # fuel 1
      - {max: 200, constant: 52.85, linear: -0.6348, quadratic: 0.002758, valve_amplitude: 0.05285, valve_frequency: -6.348}  # fuel 2
      - {max: 265, constant: 266.8, linear: -2.338, quadratic: 0.005935, valve_amplitude: 0.2668, valve_frequency: -23.38}  # fuel 3
  - count: 64
    min: 190
    max: 490
    fuels:
      - {max: 338, constant: 13.92, linear: -0.08733, quadratic: 0.001066, valve_amplitude: 0.01392, valve_frequency: -0.8733}  # fuel 1
      - {max: 407, constant: 99.76, linear: -0.5206, quadratic: 0.001597, valve_amplitude: 0.09976, valve_frequency: -5.206}  # fuel 2
      - {max: 490, constant: -53.99, linear: 0.4462, quadratic: 0.0001498, valve_amplitude: -0.05399, valve_frequency: 4.462}  # fuel 3
  - count: 64
    min: 85
    max: 265
    fuels:
      - {max: 138, constant: 1.983, linear: -0.03114, quadratic: 0.001049, valve_amplitude: 0.001983, valve_frequency: -0.3114}  # fuel 2
      - {max: 200, constant: 52.85, linear: -0.6348, quadratic: 0.002758, valve_amplitude: 0.05285, valve_frequency: -6.348}  # fuel 1
      - {max: 265, constant: 266.8, linear: -2.338, quadratic: 0.005935, valve_amplitude: 0.2668, valve_frequency: -23.38}  # fuel 3
  - count: 64
    min: 200
    max: 500
    fuels:
      - {max: 331, constant: 18.93, linear: -0.1325, quadratic: 0.001107, valve_amplitude: 0.01893, valve_frequency: -1.325}  # fuel 1
      - {max: 391, constant: 43.77, linear: -0.2267, quadratic: 0.001165, valve_amplitude: 0.04377, valve_frequency: -2.267}  # fuel 2
      - {max: 500, constant: -43.35, linear: 0.3559, quadratic: 0.0002454, valve_amplitude: -0.04335, valve_frequency: 3.559}  # fuel 3
  - count: 64
    min: 99
    max: 265
    fuels:
      - {max: 138, constant: 1.983, linear: -0.03114, quadratic: 0.001049, valve_amplitude: 0.001983, valve_frequency: -0.3114}  # fuel 1
      - {max: 200, constant: 52.85, linear: -0.6348, quadratic: 0.002758, valve_amplitude: 0.05285, valve_frequency: -6.348}  # fuel 2
      - {max: 265, constant: 266.8, linear: -2.338, quadratic: 0.005935, valve_amplitude: 0.2668, valve_frequency: -23.38}  # fuel 3
  - count: 64
    min: 130
    max: 440
    fuels:
      - {max: 213, constant: 14.23, linear: -0.01817, quadratic: 0.0006121, valve_amplitude: 0.01423, valve_frequency: -0.1817}  # fuel 3
      - {max: 370, constant: 88.53, linear: -0.5675, quadratic: 0.001554, valve_amplitude: 0.08853, valve_frequency: -5.675}  # fuel 1
      - {max: 440, constant: 14.23, linear: -0.01817, quadratic: 0.0006121, valve_amplitude: 0.01423, valve_frequency: -0.1817}  # fuel 3
  - count: 64
    min: 200
    max: 490
    fuels:
      - {max: 362, constant: 13.97, linear: -0.09938, quadratic: 0.001102, valve_amplitude: 0.01397, valve_frequency: -0.9938}  # fuel 1
      - {max: 407, constant: 46.71, linear: -0.2024, quadratic: 0.001137, valve_amplitude: 0.04671, valve_frequency: -2.024}  # fuel 3
      - {max: 490, constant: -61.13, linear: 0.5084, quadratic: 0.00004164, valve_amplitude: -0.06113, valve_frequency: 5.084}  # fuel 2
