site_name: polybench
use_directory_urls: false  # so that the site also works from the disk
theme: {name: readthedocs, highlightjs: false}
extra_css: [site.css]
hooks: [docs/hooks.py]
exclude_docs: |
  /*.py
  __pycache__
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
nav:
  - index.md
  - Tutorial: [terms.md, tutorial.md]
  - How to:
      - gallery.md
      - fair-comparison.md
      - daily.md
      - datasets.md
      - problems.md
      - plugins.md
      - loops.md
      - quantities.md
      - figures.md
      - report.md
      - comparing.md
      - sharing.md
      - cluster.md
      - python.md
      - operator.md
      - estimators.md
      - upgrading.md
  - Reference:
      - config.md
      - options.md
      - methods.md
      - preconditioners.md
      - calls.md
      - results.md
      - api.md
      - verdicts.md
      - study.md
  - Explanation:
      - counting.md
      - optimum.md
      - choosing.md
      - performance.md
      - paper.md
      - fast-krylov.md
      - architecture.md
      - CONTRIBUTING.md
