plugins: plugin.py
datasets:
  - {name: plain, sklearn: wine, scale: standard, positive: [0], intercept: true}
  - {name: free, sklearn: wine, scale: standard, positive: [0], intercept: free, weights: balanced}
problem:
  - {loss: cauchy, l2: 0.1}
  - {loss: wide-huber, l2: 0.1, regulariser: pseudo-huber}
  - {loss: logistic, l2: 0.1, penalty: norm}
  - {loss: logistic, penalty: small-ball}
  - {loss: squared-hinge, l1: 0.1*l1_max}
  - {function: squares, l2: 0.1}
methods: [sender, by-hand, diagonal, {name: radial, step: fixed}]
log: [size]
stop: {gradient_norm: 0, iterations: 4}
