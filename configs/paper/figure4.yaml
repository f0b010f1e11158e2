# Figure 4: the Huber loss on four spectra. The size of the data is our choice.
layout: panels
datasets:
  - name: λ₁ = 100, λ₂ = 10
    synthetic: {rows: 200, features: 100, top_eigenvalues: [100, 10]}
  - name: λ₁ = 1000, λ₂ = 10
    synthetic: {rows: 200, features: 100, top_eigenvalues: [1000, 10]}
  - name: λ₁ = 1000, λ₂ = 800
    synthetic: {rows: 200, features: 100, top_eigenvalues: [1000, 800]}
  - name: λ₁ = 8000, λ₂ = 800
    synthetic: {rows: 200, features: 100, top_eigenvalues: [8000, 800]}
problem: {loss: huber, delta: 0.1}
methods: gm
preconditioners: [identity, {name: symmetric, degree: [1, 2]}]
stop: {residual: 1e-9, iterations: 200000}
