name: test

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1" # a new release of a dependency can break an unchanged repository

permissions:
  contents: read

jobs:
  # The lowest versions on Python 3.11, and the newest of every package on the newest Python.
  both-ends:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: |
            3.11
            3.x
          check-latest: true
      - run: .ci/run

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, macos-15-intel, windows-latest]
        python: ["3.11", "3.13"] # PuLP 3.3 and PuLP 4
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    defaults:
      run:
        shell: bash # on Windows too, since the manual's examples need sh
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --prefer-binary -c constraints.txt -e ".[test]"
      - run: python -m experiments.run config.yaml
      - run: python -m pytest -n 2 --dist loadfile
