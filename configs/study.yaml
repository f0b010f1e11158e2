# Which method reaches 1e-8 with the fewest products? Twelve LIBSVM classification datasets.
datasets:
  - a9a
  - w8a
  - mushrooms
  - phishing
  - heart_scale
  - ionosphere_scale
  - {catalog: breast-cancer, scale: minmax}
  - {catalog: german.numer, scale: minmax}
  - {catalog: svmguide1, scale: minmax}
  - {catalog: splice, scale: minmax}
  - {catalog: dna.scale, positive: [3]}
  - leu
problem: {loss: logistic, l2: 1e-4}
methods:
  - gm
  - fgm
  - {name: krylov, degree: 2}
  - lbfgs
  - ncg
  - scipy-lbfgsb
preconditioners:
  - identity
  - {name: symmetric, degree: 2}
stop: {residual: 1e-8, matvecs: 20000}
