name: config
datasets:
- name: tiny
  synthetic:
    rows: 20
    features: 3
    top_eigenvalues:
    - 30.0
    noise: 0.0
  zero_based: auto
  scale: none
  intercept: false
problem:
  loss: logistic
  l2: 0.1
  l1: 0.0
  box: null
  f_star: null
  f_star_error: null
start: 0.0
methods:
- name: gm
  step: adaptive
  trial_step: 2.0
  first_guess: curvature
  search_factor: 2.0
  inner_tolerance: 0.001
preconditioners:
- name: identity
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
f_star_seconds: 120.0
figures:
  main:
    x: passes
    y:
    - residual
    - objective
    rows: measure
    datasets: tiny
    format: svg
    colour:
      gm: k
    xlim:
    - 0
    - auto
tables:
  final:
    y: objective
    at:
      iterations: 2
