# Figure 1: GM with P = I against P = B⁻¹. The settings are inferred from the authors' curves.
layout: panels
datasets:
  - {catalog: ionosphere, iterations: 1000}
  - name: covtype
    catalog: covtype.libsvm.binary.scale
    first: 10000
    positive: [2]
    iterations: 1000
  - {catalog: mnist, first: 8000, scale: 1/255, positive: [0], iterations: 5000}
problem: {loss: logistic, l2: 0}
methods:
  # These first guesses come to M = β/4 and to M = 1/4.
  - {name: gm, first_guess: m, preconditioners: identity}
  - {name: gm, first_guess: m + 1/(4*L_f), preconditioners: {name: inverse, shift: 1}}
stop: {residual: 1e-10}
