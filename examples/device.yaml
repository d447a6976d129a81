# The paper's 100 MHz proposal. Write each value with its unit; a plain number is in SI.
# Run it with: sset report feasibility -f device.yaml -o report.html
title: 100 MHz beam
frequency: 100 MHz
mass: 6.8e-16 kg
quality_factor: 2.68e4
temperature: 30 mK
bias: 700 µV
resistance: 5 MΩ
charging_energy: 175 µeV
josephson_energy: 0.7 µeV
gap: 200 µeV
gate_capacitance: 34 aF
gate_voltage: 1 V
distance: 100 nm
detuning_energy: -0.7 µeV
rates: ohmic
