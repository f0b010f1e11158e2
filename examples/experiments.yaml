# The experiments section of a paper on a new method. experiments.tex sets it in two columns.
plugins: flat_svrg.py
datasets: {catalog: [a1a, mushrooms, phishing, splice], scale: unit-rows, test: 0.2, seed: 0}
problem: {loss: logistic, l2: 0.1/m}
methods:
  # Every solver chooses among nine steps and four batches.
  - {name: flat-svrg, rank: [2, 8, 32], step: {logspace: [-0.5, 3.5, 9]}, batch: &batches [1, 8, 64, 512], best_of: [step, batch]}
  - {name: [svrg, saga, katyusha], step: {logspace: [-1, 3, 9]}, batch: *batches, best_of: [step, batch]}
  - {name: sgd, step: {logspace: [-2, 2, 9]}, batch: *batches, best_of: [step, batch]}
  - {name: adam, step: {logspace: [-3.5, 0.5, 9]}, batch: *batches, best_of: [step, batch]}
  # The heat map has runs of its own, because those that tune are no results.
  - {name: flat-svrg, rank: [2, 8, 32], step: [3, 10, 30, 100, 300], batch: 8}
tuning: {by: epochs, setup: true, seeds: [100]}
log: test_accuracy
stop: {residual: 1e-8, epochs: 40}
seeds: [0, 1, 2, 3, 4]

figures:
  main:
    {x: epochs, y: [residual, test_accuracy], rows: measure, columns: dataset, setup: true,
     only: &six ['FlatSVRG (rank=8)', svrg, saga, katyusha, sgd, adam], size: 6.75x3.4, format: pdf}
  ablation:
    {x: epochs, columns: dataset, setup: true, only: ['FlatSVRG (rank=*', svrg],
     size: 6.75x1.9, format: pdf}
  steps:
    {against: [rank, step], at: {epochs: 20}, setup: true, only: flat-svrg, hide: 'FlatSVRG (rank=*',
     size: 6.75x1.9, format: pdf}
tables:
  epochs: {cost: epochs, setup: true, average: mean, spread: sd, versus: flat-svrg, only: *six}
  seconds: {cost: seconds, setup: true, average: mean, spread: sd, only: *six}
