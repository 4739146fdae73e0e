site_name: ghg-accounts
strict: true
use_directory_urls: false
exclude_docs: "*.py"
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: readthedocs
  highlightjs: false
hooks:
  - docs/formulas.py
nav:
  - index.md
  - Tutorial: tutorial.md
  - How to:
      - how-to/data.md
      - how-to/release.md
      - how-to/nowcast.md
      - how-to/footprints.md
      - how-to/downscale.md
  - Methods:
      - methods/quarterly.md
      - methods/quarterly-auto.md
      - methods/ipcc.md
      - methods/disaggregation.md
      - methods/nowcast.md
      - methods/nowcast-auto.md
      - methods/nowcast-world.md
      - methods/evidence.md
      - methods/figaro.md
      - methods/figaro-calibrated.md
      - methods/reconcile.md
      - methods/downscale-time.md
      - methods/downscale-space.md
      - measurements.md
  - Reference:
      - reference/commands.md
      - reference/library.md
      - reference/rules.md
      - reference/inputs.md
      - reference/results.md
      - reference/glossary.md
      - development.md
