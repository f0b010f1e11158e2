plugins: size.py
datasets: {path: tiny.svm}
problem: {loss: logistic, l2: 1/m}
methods: [{name: gm, step: [0.5, 1], best_of: step}, lbfgs]
costs: {bits: 64*n*iterations}
log: [size_of_x]
stop: {residual: 1e-6}
