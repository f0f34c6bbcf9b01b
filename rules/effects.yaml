# Verdicts for what a command does, whichever program does it.
rules:
  - id: unknown.syntax
    verdict: ask
    instead: write the command in plain, valid bash
