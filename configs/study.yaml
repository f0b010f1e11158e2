# Which method reaches 1e-8 in the fewest passes, and soonest? Twelve LIBSVM classification datasets.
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
  - anderson
  - lbfgs
  - ncg
  - scipy-lbfgsb
  - {name: fast-krylov, degree: [0, 2]}
  - {name: [krylov, fast-krylov], degree: 2, matrix: hessian}
  - {name: [fgm, fista], restart: gradient, preconditioners: identity}
  - {name: [heavy-ball, adgd, newton-cg, cubic-newton, svrg, saga], preconditioners: identity}
  - {name: [sarah, katyusha], preconditioners: identity}
  - {name: svrg, loopless: true, preconditioners: identity}
  - newton
  - prox-newton
  - cd
  - dual-cd
  - auto
preconditioners:
  - identity
  - {name: symmetric, degree: 2}
stop: {residual: 1e-8, matvecs: 20000}
