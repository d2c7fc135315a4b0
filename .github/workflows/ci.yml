name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - uses: julia-actions/setup-julia@v2
        with:
          version: "1.10"
      - uses: julia-actions/cache@v2

      - name: Set Julia up as a user would
        env:
          PYTHON_JULIAPKG_PROJECT: ${{ runner.temp }}/julia-project
        run: |
          python -m pip install .
          pypsn julia install
          pypsn julia status
          echo "PYTHON_JULIACALL_EXE=$(command -v julia)" >> "$GITHUB_ENV"
          echo "PYTHON_JULIACALL_PROJECT=$PYTHON_JULIAPKG_PROJECT" >> "$GITHUB_ENV"

      - name: Test the Julia package alone
        run: julia --project=julia -e 'using Pkg; Pkg.test()'

      - name: Run every check, on both engines
        run: |
          pypsn julia status  # fails, where the tests would only skip
          bash .ci/run
