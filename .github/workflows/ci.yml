name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # .ci/programs installs Debian's packages, as root; the Slurm test makes its own namespaces.
    container:
      image: node:20-bookworm
      options: --privileged
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The checks against releases read the history.
      - run: git config --global --add safe.directory '*'
      - run: npm install --global "$(node -p "require('./package.json').packageManager")"
      - run: .ci/run
