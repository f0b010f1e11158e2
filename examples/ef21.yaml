# Communication: EF21 against gradient descent, by the bits that each of 20 clients sends.
plugins: ef21.py
datasets: mushrooms
problem: {loss: logistic, l2: 1e-2}
methods:
  - {name: ef21, k: [2, 8], step: [1, 2, 4, 8], best_of: step}
  - {name: gm, step: [1, 2, 4, 8], best_of: step}
costs: {bits: 64*n*iterations}
stop: {residual: 1e-8, bits: 2e6, iterations: 2000}
