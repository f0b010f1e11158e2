# From the authors' slides: GM against quasi-Newton methods, by products and by time.
# The problem and GM's settings are inferred from the authors' curves.
layout: by-cost
datasets:
  - {catalog: breast-cancer, scale: minmax}
problem: {loss: logistic, l2: 0}
methods:
  - {name: gm, first_guess: m}
  - {name: [bfgs, lbfgs], preconditioners: identity}
preconditioners: [identity, {name: symmetric, degree: [1, 2]}]
stop: {residual: 1e-9, iterations: 20000}
