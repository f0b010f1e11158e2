# Tiny and offline, for continuous integration.
datasets:
  - {sklearn: wine, scale: minmax, positive: [0]}
  - synthetic: {rows: 40, features: 10, top_eigenvalues: [100, 10]}
problem: {loss: [logistic, huber], l2: 1e-2}
methods: [gm, fgm, lbfgs, {name: krylov, degree: 2}]
preconditioners: [identity, {name: symmetric, degree: 2}]
stop: {residual: 1e-6, iterations: 2000}
