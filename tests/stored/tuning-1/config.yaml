datasets: {sklearn: iris, positive: [1], scale: minmax, test: 0.2, validation: 0.25, seed: 0}
problem: {l2: [0.01, 0.1]}
methods: {name: gm, best_of: [degree, l2]}
preconditioners: {name: symmetric, degree: [0, 1]}
tuning: {by: validation_loss, seeds: 9}
log: test_accuracy
stop: {iterations: 3}
