# From the authors' slides: GM against quasi-Newton methods, by products and by time.
layout: by-cost
datasets:
  - {catalog: breast-cancer, scale: minmax}
problem: logistic
methods:
  - gm
  - {name: [bfgs, lbfgs], preconditioners: identity}
preconditioners: [identity, {name: symmetric, degree: [1, 2]}]
stop: {residual: 1e-9, iterations: 20000}
