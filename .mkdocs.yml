site_name: spmframe
docs_dir: docs
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - warnings.md
  - plots.md
  - input-files.md
  - model.md
  - continuous.md
  - switching.md
  - spict.md
  - results.md
  - back-ends.md
  - diagnostics.md
  - advice.md
  - many-stocks.md
  - Worked examples:
      - examples/andrade-2013.md
      - examples/andrade-2015.md
      - examples/mourato-carvalho-2016.md
      - examples/otsuyama-kitakado-2016.md
      - examples/kitakado-nishida-2011.md
  - simulation.md
  - closed-loops.md
  - studies.md
  - plugins.md
  - api.md
  - speed.md
  - architecture.md
  - contributing.md
