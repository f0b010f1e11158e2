# Any function of the data: the dual of the SVM, with one unknown for each row.
plugins: svm_dual.py
datasets: heart_scale
problem: {function: {name: svm-dual, strength: 0.01}, box: [0, 1]}
methods: [gm, {name: [fgm, fista], step: adaptive, restart: gradient}, scipy-lbfgsb]
stop: {residual: 1e-9, iterations: 3000}
