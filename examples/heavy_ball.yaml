plugins: [heavy_ball.py]
datasets:
  - {sklearn: breast_cancer, scale: minmax}
problem: {loss: logistic, l2: 1e-3}
methods:
  - fgm
  - {name: heavy-ball, momentum: [0.9, 0.95]}
preconditioners: [identity, {name: symmetric, degree: 2}]
