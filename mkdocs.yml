site_name: pyiso
site_description: Alternative splicing and isoform analysis of RNA-seq
site_dir: build/site
strict: true
hooks: [docs/hooks.py]
exclude_docs: "*.py\n__pycache__/"
watch: [README.md]

theme:
  name: readthedocs
  highlightjs: false # it would be fetched from another host
extra_css: [site.css]

markdown_extensions:
  - toc: { permalink: "#" }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - Which command?: choosing.md
      - release-notes.md
  - Guides:
      - Differential splicing: splicing.md
      - Cryptic exons and decay: cryptic-exons.md
      - Isoform abundance and DTU: isoforms.md
      - new-isoforms.md
      - long-reads.md
      - sQTLs: sqtl.md
      - Clusters: cluster.md
      - plots.md
      - planning.md
  - Reference:
      - commands.md
      - inputs.md
      - outputs.md
  - Background:
      - Methods and references: methods.md
      - presets.md
      - evidence.md
      - contributing.md
