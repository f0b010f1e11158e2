name: config
datasets:
- path: ../tiny.svm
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
methods:
- name: gm
  step: adaptive
  trial_step: 2.0
  inner_tolerance: 0.001
preconditioners:
- name: identity
- name: symmetric
  degree: 1
  traces: auto
  probes: 32
curvature: auto
stop:
  residual: 0.0001
  iterations: 5000
  matvecs: null
  seconds: null
seeds:
- 0
