name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make lint
      - run: make docs
      # The tests on real data skip here, since those may not be passed on.
      - run: GHG_CHROMIUM=$(command -v google-chrome) make test
      - run: GHG_CHROMIUM=$(command -v google-chrome) make test-slow
