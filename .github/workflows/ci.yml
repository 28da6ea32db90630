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
