# What was known of the simulated device behind sweep.dat, with guesses at the rest.
# Run it with: sset report fit -f sweep.yaml -p data sweep.dat
title: Simulated sweep
period: 20 mV
gate_voltage: 2 V
charge_noise: 0.0005 e
detuning_energy: -5 µeV
resistance: 400 kΩ
josephson_energy: 5 µeV
quality_factor: 10000
