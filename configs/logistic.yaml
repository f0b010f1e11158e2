# Logistic regression on three LIBSVM datasets, which are downloaded once (6.7 MB).
datasets: [a9a, mushrooms, w8a]
problem: {loss: logistic, l2: 1e-4}
methods:
  - gm
  - fgm
  - {name: krylov, degree: [1, 2, 5]}
preconditioners:
  - identity
  - {name: symmetric, degree: [1, 2]}
  - inverse
stop: {residual: 1e-6, iterations: 10000}
