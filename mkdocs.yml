site_name: fastwave
site_description: Wavelets for machine learning on signals
use_directory_urls: false  # so that the built pages also open from the disk
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the pages ask no other host for anything
  features: [navigation.sections, navigation.footer, content.code.copy]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Getting started: index.md
  - Guides:
      - The wavelet search on MIT-BIH: search.md
      - Features for another project: features.md
      - Classifying your own recordings: datasets.md
      - PyWavelets, faster: pywavelets.md
      - Labelling an ECG: labelling.md
      - Correcting its labels: review.md
  - Reference:
      - Python API: api.md
      - Command line: cli.md
      - ECG formats: input-formats.md
      - Output files: output-formats.md
      - Limits: limits.md
  - Methods and figures:
      - Speed: performance.md
      - Accuracy on heartbeats: accuracy.md
      - Finding beats: detection.md
      - fixed-wavelets: methods/fixed-wavelets.md
      - pooled: methods/pooled.md
      - fastwave: methods/fastwave.md
      - wavelet-pso: methods/wavelet-pso.md
      - pso-svm: methods/pso-svm.md
      - subband-pnn: methods/subband-pnn.md
      - multi-wavelet: methods/multi-wavelet.md
  - Development:
      - Architecture: architecture.md
