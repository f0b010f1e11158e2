# Does P_τ help on ten-class mnist? The preconditioner acts on each class's column.
datasets: {catalog: mnist, scale: 1/255}
problem: {loss: softmax, l2: 1e-4}
methods: [fgm, lbfgs]
preconditioners: [identity, {name: symmetric, degree: [2, 8]}]
stop: {residual: 1e-6, passes: 600}
