# Figure 2: the leading eigenvalues of AᵀA. Nothing is optimised. The authors multiplied each row
# by a factor that depends on its label, which matters for phishing and mnist.
layout: eigenvalues
datasets:
  - a9a
  - {catalog: phishing, row_factors: [0, 1]}
  - {catalog: breast-cancer, scale: minmax}
  - ionosphere
  # The authors probably took all rows of this file, but that has not been checked.
  - {name: covtype, catalog: covtype.libsvm.binary.scale}
  - {catalog: mnist, scale: 1/255, row_factors: [0, 1, -1, 3, 1, 5, 6, 7, 8, 9]}
