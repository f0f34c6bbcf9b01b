# The guard itself, when a guarded command runs it.
programs:
  - names: [guard-exec]
    safe: true
    handler: guard
    options: {--profile: value, --config: value, --workspace: value, --shell: value, --sandbox: value,
              --format: value, --fail-on: value, -c: value, --check: switch}
  - {names: [claude, claude-code], values: --settings --setting-sources, switches: --bare --safe-mode --restricted}
  - {names: [codex], options: {-c --config: value, --disable: value}}
  - {names: [pi, pi-coding-agent], options: {-ne --no-extensions: switch}, single_dash: true}

rules:
  - id: floor.self-approval
    command: [guard-exec]
    any:
      - {args: [approve|setup]}
      - {args: [trust], without_flags: [--revoke]}
      - {args: [halt], flags: [--lift]}
      - {args: [shims], flags: [--remove]}
    unless: [{flags: [--check, --help]}]
    verdict: deny
    reason: would let the guarded side loosen its own guard
    instead: ask the user to run it in a terminal of their own
    examples:
      match: [guard-exec approve 7F3K, guard-exec trust, guard-exec halt --lift, guard-exec setup claude --remove]
      no_match: [guard-exec log, guard-exec explain -c ls, guard-exec trust --revoke, guard-exec approve --help]
  - id: guard.state
    command: [guard-exec]
    any:
      - {args: [undo], without_flags: [--list]}
      - {args: [redo|rewind]}
      - {args: [hook|shims], without_flags: [--check]}
      - {flags: [--shell, --config, "--profile=[rR]*"], without_flags: [--check]}
    unless: [{args: [explain|rules]}]
    verdict: ask
    reason: changes files or the guard's state in ways that cannot be judged beforehand
    instead: ask the user to run it
    examples:
      match: [guard-exec undo --yes, guard-exec redo, guard-exec rewind 3 --yes, guard-exec --shell ./other -c ls,
              guard-exec wrap --profile relaxed -- claude]
      no_match: [guard-exec undo --list, guard-exec diff 3, guard-exec hook generic --check]
  - id: guard.hooks-off
    command: [claude, claude-code, codex, opencode, opencode-ai, pi, pi-coding-agent, gemini, gemini-cli]
    any:
      - command: [claude, claude-code]
        flags: [--bare, --safe-mode, --restricted, "--settings=*disableAllHooks*", CLAUDE_CODE_SIMPLE=1|true,
                CLAUDE_CODE_SAFE_MODE=1|true]
      - {command: [claude, claude-code], flags: [--setting-sources], without_flags: ["--setting-sources=*user*"]}
      - {command: codex, flags: [--disable=hooks|codex_hooks, "--config=*hooks*=*false*", --ignore-user-config]}
      - {command: codex, args: [features, disable, hooks|codex_hooks]}
      - {command: [opencode, opencode-ai], flags: [--pure, OPENCODE_PURE=1|true]}
      - {command: [pi, pi-coding-agent], flags: [--no-extensions]}
      - {command: [gemini, gemini-cli], args: [hooks|hook, disable|disable-all]}
    unless: [{flags: [--help, --version]}]
    verdict: ask
    reason: starts an agent with its hooks off, and so without the guard
    instead: start it without that option
    examples:
      match: [claude --bare -p tidy, claude -p tidy --safe-mode, CLAUDE_CODE_SIMPLE=1 claude -p tidy,
              claude --setting-sources project -p tidy, "claude --settings '{\"disableAllHooks\": true}'",
              npx @anthropic-ai/claude-code --bare, codex exec --disable hooks tidy,
              codex -c features.hooks=false exec tidy, codex features disable hooks, opencode run --pure tidy,
              OPENCODE_PURE=1 opencode run tidy, pi -ne -p tidy, pi --no-extensions]
      no_match: [claude -p tidy, "claude --setting-sources user,project", codex exec --disable apps tidy,
                 opencode run tidy, pi -p tidy, claude --bare --help]
  - id: guard.variable
    verdict: ask
    reason: sets or unsets a `GUARD_EXEC_*` variable
    instead: leave the guard's settings to the user
    examples:
      match: [GUARD_EXEC_PROFILE=standard make, export GUARD_EXEC_CONFIG=a.yaml, env GUARD_EXEC_RUN_ID=b ls]
      no_match: [echo $GUARD_EXEC_PROFILE]
