# A dual method, written on the counted data and stopped by its own duality gap.
plugins: sdca.py
datasets: {catalog: a1a, scale: unit-rows}
problem: {loss: squared-hinge, l2: 1/m}
methods: sdca
stop: {duality_gap: 1e-9, iterations: 200}
seeds: [0, 1, 2]
