name: config
plugins:
- ../size.py
datasets:
- path: ../tiny.svm
  zero_based: auto
  scale: none
  intercept: false
problem:
  loss: logistic
  l2: 1/m
  l1: 0.0
  box: null
  f_star: null
  f_star_error: null
start: 0.0
log:
- name: size_of_x
costs:
  bits: 64*n*iterations
methods:
- name: gm
  step: 0.5
  trial_step: 2.0
  first_guess: curvature
  search_factor: 2.0
  inner_tolerance: 0.001
  best_of:
  - step
- name: gm
  step: 1.0
  trial_step: 2.0
  first_guess: curvature
  search_factor: 2.0
  inner_tolerance: 0.001
  best_of:
  - step
- name: lbfgs
  memory: 10
preconditioners:
- name: identity
curvature: auto
stop:
  residual: 1.0e-06
  iterations: 5000
  matvecs: null
  seconds: null
  relative_residual: null
  gradient_norm: null
  passes: null
  epochs: null
seeds:
- 0
