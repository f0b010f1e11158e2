# The methods of the paper's figure 5 on another problem: all of mnist, digits 5 to 9 against the
# rest, with l2. Here Krylov needs fewer iterations and products than FGM with P₂.
layout: by-method
datasets:
  - {catalog: mnist, scale: maxabs, positive: [5, 6, 7, 8, 9]}
problem: {loss: logistic, l2: 1e-4}
methods:
  - gm
  - {name: krylov, degree: [0, 1, 2, 3]}             # with our search on L
  - {name: krylov, degree: [1, 2, 3], step: fixed}   # as the paper prints it
  - fgm
preconditioners: [identity, {name: symmetric, degree: [1, 2]}]
curvature: stored
stop: {residual: 1e-6, iterations: 4000}   # enough for every method to reach 1e-3
