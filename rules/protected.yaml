# Files whose change is asked about, by the rule `path.protected`. Each counts in any folder, with what lies
# below it.
lists:
  # They decide what git runs.
  git_settings: [.git/config, .git/config.worktree, .git/hooks, .git/info/attributes, .husky, .githooks]
  git_history: [.git/objects, .git/refs, .git/logs, .git/HEAD, .git/index, .git/packed-refs, .git/modules,
    .git/worktrees, .git/reftable, .git/lfs]
  agent_settings: [agent.toml, policy.toml, credentials.toml, .mcp.json, .claude.json, .aider.conf.yml,
    opencode.json, opencode.jsonc, .claude/settings.json, .claude/settings.local.json, .claude/hooks,
    .codex/config.toml, .codex/hooks.json, .codex/rules, .gemini/settings.json, .gemini/policies,
    .cursor/hooks.json, .cursor/mcp.json, .cursor/cli.json, .copilot/hooks, .copilot/settings.json,
    .copilot/config.json, .github/hooks, .github/copilot/settings.json, .github/copilot/settings.local.json,
    .gemini/trustedFolders.json, .gemini/.env, .opencode/plugins, .opencode/plugin, .config/goose/settings.json,
    .config/goose/settings.local.json, .grok/hooks, .grok/config.toml, .grok/disabled-hooks, .grok/trusted_folders.toml,
    .devin/hooks.v1.json, .devin/config.json, .devin/config.local.json, .config/devin/config.json, .vscode/mcp.json,
    .pi/extensions, .pi/settings.json, .pi/agent/extensions, .pi/agent/settings.json, .agents/plugins,
    .openhands/hooks.json]
