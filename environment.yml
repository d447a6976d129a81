# conda env create -f environment.yml
name: sset-widgets
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - contourpy>=1.2,<2
  - h5netcdf>=1.3,<2
  - h5py>=3.11,<4
  - ipykernel>=6.29,!=7.0.0,<8
  - ipywidgets>=8.1.5,<9
  - jinja2>=3.1,<4
  - joblib>=1.4.2,<2
  - jupyterlab>=4.4,<5
  - matplotlib>=3.9,<4
  - nbconvert>=7.16.6,<8
  - numpy>=2.0,<3
  - openpyxl>=3.1.2,<4
  - packaging>=23
  - papermill>=2.6,<3
  - pillow>=10.1
  - pint>=0.24.4,<1
  - psutil>=5.9,<8
  - pydantic>=2.8,<3
  - pyyaml>=6.0.1,<7
  - qutip>=5.1,<6
  - scipy>=1.13,<2
  - threadpoolctl>=3.5,<4
  - tqdm>=4.66,<5
  - xarray>=2024.7
  - pip:
      - bqplot>=0.13.1,<0.14
      - voila>=0.5.13,<0.6
      - ziamath>=0.12,<0.14
      - -e .
