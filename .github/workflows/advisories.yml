name: advisories

on:
  schedule:
    - cron: "0 6 * * 1"
  push:
    paths: [Cargo.lock, deny.toml]

permissions:
  contents: read

jobs:
  advisories:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal && rustup default stable
      - run: cargo install --locked cargo-deny
      - run: cargo deny --locked check advisories
