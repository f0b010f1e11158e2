name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    container: python:3.12-bookworm  # Debian has Chromium as a plain package.
    steps:
      - uses: actions/checkout@v6
      - run: .ci/run
