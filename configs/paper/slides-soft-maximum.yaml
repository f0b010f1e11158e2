# From the authors' slides: the soft maximum. The data is our choice.
layout: by-cost
datasets:
  - name: soft maximum
    synthetic: {rows: 200, features: 100, top_eigenvalues: [1000, 10]}
problem: {loss: logsumexp, mu: 0.005}
methods:
  - gm
  - fgm
  - {name: [bfgs, lbfgs], preconditioners: identity}
preconditioners: [identity, {name: symmetric, degree: [1, 2]}]
stop: {residual: 1e-9, matvecs: 10000}
