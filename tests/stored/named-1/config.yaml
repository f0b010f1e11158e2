datasets: {name: tiny, synthetic: {rows: 20, features: 3, top_eigenvalues: [30]}}
problem: {l2: 0.1}
methods: gm
stop: {iterations: 3}
figures:
  main: {x: passes, y: [residual, objective], rows: measure, dataset: tiny, format: svg, color: {gm: k}, xlim: [0, auto]}
tables:
  final: {y: objective, at: {iterations: 2}}
