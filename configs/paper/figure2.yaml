# Figure 2: the leading eigenvalues of AᵀA. Nothing is optimised.
layout: eigenvalues
datasets:
  - a9a
  - phishing
  - {catalog: breast-cancer, scale: minmax}
  - ionosphere
  - {catalog: covtype, scale: maxabs}
  - {catalog: mnist, scale: maxabs}
