name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  make:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", target: lint }
          - { python: "3.11", target: doc test } # doc fills the cache that tests read
          - { python: "3.13", target: demo test }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/cache@v4
        with:
          path: ~/mne_data
          key: data-${{ matrix.target }}-${{ hashFiles('mne_spikes/datasets/registry.txt') }}
      - name: Install what Qt needs offscreen
        run: sudo apt-get update && sudo apt-get install -y libegl1 libgl1 libxkbcommon0
      - run: make ${{ matrix.target }}

  # make's paths are POSIX's, so these call pytest themselves.
  elsewhere:
    runs-on: ${{ matrix.os }}
    continue-on-error: ${{ matrix.numba == 'pre-release' }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, numba: stable }
          - { os: macos-latest, numba: stable } # on ARM
          - { os: ubuntu-latest, numba: pre-release }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python -m pip install --editable ".[micromed]" brainmaze-eeg edfio pybv mne-bids openpyxl skops pytest pytest-xdist
      - if: matrix.numba == 'pre-release'
        run: python -m pip install --upgrade --pre numba
      - name: Test the kernels, the engine, and reading and writing
        run: >
          python -m pytest -n auto --dist loadfile tests/signal tests/engine tests/methods
          tests/recording tests/marks tests/mark_files tests/test_detect.py tests/test_machines.py
