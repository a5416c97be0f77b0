# conda env create -f environment.yml && conda activate mebook
# The dependencies are listed once, in pyproject.toml.
name: mebook
channels: [conda-forge]
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable .[dev]
