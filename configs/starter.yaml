# Run it with `polybench run <this file>`. A list in place of a single value is a grid.

datasets:
  - {sklearn: breast_cancer, scale: minmax}   # ships inside scikit-learn, so it needs no network
  # - a9a                                     # a name from `polybench data list`
  # - path: mine/train.svm.gz                 # a LIBSVM file, relative to this one
  #   name: mine
  #   scale: maxabs                           # none, minmax, maxabs or unit-rows
  #   positive: [3, 5]                        # the labels that count as +1
  # - synthetic: {rows: 200, features: 100, top_eigenvalues: [1000, 10]}

problem:
  loss: logistic                              # or squared, huber, logsumexp
  l2: 1e-4
  # l1: 1e-3
  # box: [-1, 1]

methods:                                      # also lbfgs, bfgs, ncg and scipy-lbfgsb
  - gm
  - {name: fgm, step: adaptive}               # or fixed
  - {name: krylov, degree: [1, 2]}            # chooses its own polynomial

preconditioners:                              # also inverse, chebyshev, cutting, jacobi, nystrom
  - identity
  - {name: symmetric, degree: [1, 2]}

curvature: auto                               # stored or matrix-free

stop:                                         # the first one reached ends a run
  residual: 1e-8
  iterations: 10000
  # matvecs: 100000
  # seconds: 60

seeds: [0]
