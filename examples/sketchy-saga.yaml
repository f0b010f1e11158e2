# SketchySAGA, which sketches the Hessian as it goes, against SAGA with and without P_τ.
# All steps are the defaults. Tuning brings SAGA with P₈ close to it.
plugins: sketchy_saga.py
datasets: {catalog: a9a, scale: unit-rows}
problem: {loss: logistic, l2: 1e-2/m}
methods: {name: [sketchy-saga, saga], batch: 256}
preconditioners: [identity, {name: symmetric, degree: [2, 8]}]
stop: {residual: 1e-10, epochs: 40}
seeds: [0, 1, 2]
