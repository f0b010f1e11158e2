# Figure 6: the methods of figure 5 on further datasets. The datasets and l2 are our choices.
layout: by-method
datasets:
  - a9a
  - w8a
  - mushrooms
  - phishing
  - ionosphere
problem: {loss: logistic, l2: 1e-4}
methods:
  - {name: gm, first_guess: m}
  - {name: krylov, degree: [0, 1, 2, 3], first_guess: 4*m^3*L_f^2, search_factor: 4}
  - {name: fgm, first_guess: m}
preconditioners: [identity, {name: symmetric, degree: [1, 2]}]
curvature: stored
stop: {residual: 1e-6, iterations: 10000}
