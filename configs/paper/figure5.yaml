# Figure 5: logistic regression on mnist. The settings are inferred from the authors' curves.
# The first guesses come to M = β/4 for GM and FGM, and to L = (λ₁/4)² for Krylov.
layout: by-method
datasets:
  - {catalog: mnist, first: 8000, scale: 1/255, positive: [0]}
problem: {loss: logistic, l2: 0}
methods:
  - {name: gm, first_guess: m}
  - {name: krylov, degree: [0, 1, 2, 3], first_guess: 4*m^3*L_f^2, search_factor: 4}
  - {name: fgm, first_guess: m}
preconditioners: [identity, {name: symmetric, degree: [1, 2]}]
curvature: stored
stop: {residual: 1e-9, iterations: 5000}
