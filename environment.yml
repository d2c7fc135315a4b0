# Julia and a Python that can embed it, for Linux. In a checkout:
#
#     conda env create -f environment.yml && conda activate pypsn && pypsn julia install
name: pypsn
channels:
  - conda-forge
  - nodefaults
dependencies:
  - julia=1.12
  - python=3.12
  - pip
  - pip:
      - -e .
