# ./chlordeck installs these by itself where it finds micromamba, mamba or conda.
# By hand: conda env create -f environment.yml && conda activate chlordeck && ./chlordeck doctor
name: chlordeck
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - fenics-dolfinx>=0.9,<0.12
  - petsc4py
  - python-gmsh
  - mpich
  - h5py
  - python-docx
  - scipy
  - libblas=*=*openblas
  - c-compiler
  - pip
