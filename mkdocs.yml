# The manual as a book with search. `mkdocs serve` shows it, and `mkdocs build` checks every link and anchor.
site_name: slotloop
site_dir: target/book
strict: true
hooks: [scripts/book.py]
watch: [README.md, CHANGELOG.md, CONTRIBUTING.md]
extra_css: [docs/book.css]

theme:
  name: readthedocs
  highlightjs: false # it would be fetched from another site
  navigation_depth: 2

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Overview: README.md
      - docs/install.md
      - Tutorial: docs/tutorial.md
  - Guides:
      - docs/guides/dead-time.md
      - docs/guides/wrong-model.md
      - docs/guides/sample-times.md
      - docs/guides/full-gateway.md
      - docs/guides/relays.md
      - docs/guides/measuring.md
      - docs/guides/undecided.md
      - docs/guides/firmware.md
  - Reference:
      - docs/commands.md
      - docs/problem-files.md
      - docs/loops.md
      - docs/specifications.md
      - docs/networks.md
      - docs/matrices.md
      - docs/packet-logs.md
      - docs/result-files.md
      - Analysis: docs/analysis.md
      - docs/deployment.md
      - docs/c-export.md
      - docs/contiki.md
      - docs/python.md
      - docs/matlab.md
      - docs/limits.md
  - The method:
      - What a proof covers: docs/method.md
      - docs/accuracy.md
      - docs/benchmarks.md
      - The paper: docs/paper.md
      - Other tools: docs/other-tools.md
  - The project:
      - docs/architecture.md
      - CONTRIBUTING.md
      - CHANGELOG.md
