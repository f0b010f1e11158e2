# The paper's three methods on real data that ships inside scikit-learn. It needs no network.
datasets:
  - {sklearn: breast_cancer, name: wdbc, scale: minmax}
  - {sklearn: digits, name: digits, scale: maxabs, positive: [5, 6, 7, 8, 9]}
problem: {loss: logistic, l2: 1e-4}
methods:
  - gm
  - fgm
  - {name: krylov, degree: [1, 2, 3]}
preconditioners:
  - identity
  - {name: symmetric, degree: [1, 2]}
  - inverse
stop: {residual: 1e-8, iterations: 20000}
