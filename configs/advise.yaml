# The race behind `polybench advise`, which puts in your dataset and problem, and shares out its time.
# The solvers run in this order, so those that matter most come first.
datasets: {sklearn: breast_cancer, scale: minmax}
problem: {loss: logistic, l2: 1/m}
methods:
  - {name: [lbfgs, gm, fgm]}
  - {name: [gm, fgm], preconditioners: {name: symmetric, degree: 2}}
  - {name: [gm, fgm], preconditioners: {name: symmetric, degree: 8}}
  - {name: [dual-cd, prox-newton, newton-cg, ncg, fast-krylov, saga, cd]}
  - {name: fista, restart: gradient}
  - {name: [gm, fgm, lbfgs], preconditioners: {name: symmetric, degree: 4}}
  - {name: [gm, fgm], preconditioners: {name: symmetric, degree: [1, 16]}}
  - {name: [gm, fgm], preconditioners: [jacobi, inverse, {name: chebyshev, degree: 4}]}
  - newton
stop: {relative_residual: 1e-6, seconds: 0.6}
seeds: [0, 1, 2]
