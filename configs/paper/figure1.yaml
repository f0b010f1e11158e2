# Figure 1: GM with P = I against P = B⁻¹. The scaling and the split of the labels are our choices.
layout: panels
datasets:
  - {catalog: ionosphere, iterations: 1000}
  - {catalog: covtype, scale: maxabs, positive: [2], iterations: 1000}
  - {catalog: mnist, scale: maxabs, positive: [5, 6, 7, 8, 9], iterations: 5000}
problem: logistic
methods: gm
preconditioners: [identity, inverse]
stop: {residual: 1e-10}
