name: config
datasets:
- sklearn: iris
  zero_based: auto
  positive:
  - 1.0
  seed: 0
  test: 0.2
  validation: 0.25
  scale: minmax
  intercept: false
problem:
- loss: logistic
  l2: 0.01
  l1: 0.0
  box: null
  f_star: null
  f_star_error: null
- loss: logistic
  l2: 0.1
  l1: 0.0
  box: null
  f_star: null
  f_star_error: null
start: 0.0
log:
- test_accuracy
- validation_loss
methods:
- name: gm
  step: adaptive
  trial_step: 2.0
  first_guess: curvature
  search_factor: 2.0
  inner_tolerance: 0.001
  best_of:
  - degree
  - l2
preconditioners:
- name: symmetric
  degree: 0
  traces: auto
  probes: 32
- name: symmetric
  degree: 1
  traces: auto
  probes: 32
curvature: auto
stop:
  residual: 1.0e-08
  iterations: 3
  matvecs: null
  seconds: null
  relative_residual: null
  gradient_norm: null
  passes: null
  epochs: null
seeds:
- 0
tuning:
  by: validation_loss
  seeds:
  - 9
f_star_seconds: 120.0
