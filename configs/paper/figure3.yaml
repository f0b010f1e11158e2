# Figure 3: β/α against the degree, for three spectra from 1000 to 1. Nothing is optimised.
layout: condition
datasets:
  - name: two gaps
    synthetic: {rows: 40, features: 20, top_eigenvalues: [1000, 100]}
  - name: three gaps, then even
    synthetic:
      rows: 40
      features: 20
      top_eigenvalues: [1000, 500, 200, 60, 56.31, 52.62, 48.94, 45.25, 41.56, 37.88, 34.19,
                        30.5, 26.81, 23.12, 19.44, 15.75, 12.06, 8.375,
                        4.688, 1]
  - name: evenly spaced
    synthetic:
      rows: 40
      features: 20
      top_eigenvalues: [1000, 947.4, 894.8, 842.3, 789.7, 737.1, 684.5, 631.9, 579.4, 526.8,
                        474.2, 421.6, 369.1, 316.5, 263.9, 211.3, 158.7,
                        106.2, 53.58, 1]
