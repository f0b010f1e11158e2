# Not a figure: what an iteration of GM costs at each degree, with P stored and matrix-free.
datasets:
  - {catalog: mnist, scale: maxabs, positive: [5, 6, 7, 8, 9]}
  - a9a
problem: {loss: logistic, l2: 1e-4}
methods: gm
preconditioners: [identity, {name: symmetric, degree: [1, 2]}]
curvature: [stored, matrix-free]
stop: {residual: 0, iterations: 50}
