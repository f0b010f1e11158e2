# Every solver chooses its step and its own l2 on validation rows, with one seed. Only the winners
# run on ten fresh seeds, and they are scored on test rows that no choice has seen.
datasets: {catalog: a1a, scale: unit-rows, test: 0.2, validation: 0.25, seed: 0}
problem: {loss: logistic, l2: {logspace: [-5, -2, 4]}}
methods:
  - {name: [sgd, svrg], step: {logspace: [-2, 1, 7]}, best_of: [step, l2]}
  - name: saga
    step: {logspace: [-2, 1, 7]}
    preconditioners: [identity, {name: symmetric, degree: [1, 4, 16]}]
    best_of: [step, degree, l2]
tuning: {by: validation_loss, seeds: [100]}
log: [test_loss, test_accuracy]
stop: {epochs: 6}
seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
