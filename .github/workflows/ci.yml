name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - uses: julia-actions/setup-julia@v3
        with:
          version: "1.10"
      - uses: julia-actions/cache@v3

      - name: Set Julia up as a user would
        env:
          PYTHON_JULIAPKG_PROJECT: ${{ runner.temp }}/julia-project
        run: |
          export PYTHON_JULIAPKG_EXE=$(command -v julia)
          python -m pip install .
          pypsn julia install
          pypsn julia status
          echo "PYTHON_JULIACALL_EXE=$PYTHON_JULIAPKG_EXE" >> "$GITHUB_ENV"
          echo "PYTHON_JULIACALL_PROJECT=$PYTHON_JULIAPKG_PROJECT" >> "$GITHUB_ENV"

      - name: Test the Julia package alone
        run: julia --project=julia -e 'using Pkg; Pkg.test()'

      - name: Run every check, on both engines
        run: |
          pypsn julia status  # fails, where the tests would only skip
          bash .ci/run

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m pip install -e ".[test]"
      - run: python -m pytest -n auto

  # What a user without Julia gets. Python's OpenSSL decides which Julia juliapkg may download.
  no-julia-on-path:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, openssl: "<3.5", julia: "1.11" }
          - { os: ubuntu-latest, openssl: ">=3.5", julia: "1.13" }
          - { os: windows-latest, openssl: ">=3.5", julia: "1.13" }
          - { os: macos-latest, openssl: ">=3.5", julia: "1.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    defaults:
      run:
        shell: bash -el {0}  # a login shell, which activates the conda environment
    steps:
      - uses: actions/checkout@v7
      - uses: conda-incubator/setup-miniconda@v3
        with:
          miniforge-version: latest
          python-version: "3.11"
      - run: conda install --yes pip "openssl${{ matrix.openssl }}"

      - name: Remove the runner's own Julia
        run: |
          while found=$(type -P julia || type -P juliaup); do rm "$found" || sudo rm "$found"; done

      - name: Let juliapkg download Julia
        run: |
          python -c "import ssl; print(ssl.OPENSSL_VERSION)"
          python -m pip install -e ".[test]"
          pypsn julia install
          pypsn julia status | tee status.txt
          grep -E "^ +Julia +${{ matrix.julia }}\." status.txt  # a newer download needs a new row here

      - run: python -m pytest tests/engines -k "julia or choice"

  conda:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    defaults:
      run:
        shell: bash -el {0}
    steps:
      - uses: actions/checkout@v7
      - uses: conda-incubator/setup-miniconda@v3
        with:
          miniforge-version: latest
          environment-file: environment.yml
          activate-environment: pypsn
      - run: pypsn julia install
