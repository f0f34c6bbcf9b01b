# Copy this to .github/workflows/, and set the repository variables GUARD_EXEC_SOURCE and
# GUARD_EXEC_COMMIT to the git address and the commit of guard-exec that you trust.
name: guard-exec

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      security-events: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false

      - name: Install guard-exec
        env:
          SOURCE: ${{ vars.GUARD_EXEC_SOURCE }}
          COMMIT: ${{ vars.GUARD_EXEC_COMMIT }}
        run: cargo install --locked --git "$SOURCE" --rev "$COMMIT" guard-exec

      - name: Annotate every hazard, and fail on one
        run: guard-exec --check --hazards --format github .

      # The last two steps need code scanning. Leave them out if it is not turned on.
      - name: Write SARIF
        if: ${{ !cancelled() && github.event_name == 'push' }}
        id: sarif
        continue-on-error: true
        run: guard-exec --check --hazards --format sarif . > guard-exec.sarif

      - uses: github/codeql-action/upload-sarif@v4
        if: ${{ !cancelled() && steps.sarif.outcome != 'skipped' }}
        with:
          sarif_file: guard-exec.sarif
