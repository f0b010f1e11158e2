datasets: tiny.svm
problem: {loss: logistic, l2: 0.1}
methods: gm
preconditioners: [identity, {name: symmetric, degree: 1}]
stop: {residual: 1e-4}
