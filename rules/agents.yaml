# Coding agents: their tools, their hooks' input, and their settings.
lists:
  # Our name for a tool, and then the names that agents give it. Case does not count here or in the next list.
  tool_names:
    - Bash shell run_shell_command exec_command monitor run_in_terminal run_terminal_command run_terminal_cmd exec
    - Keys send_to_terminal write_to_process
    - RunTask create_and_run_task
    - Read read_file read_text_file read_many_files read_image view view_image notebook_read copilot_getNotebookSummary
      read_notebook_cell_output
    - Write write_file create create_file
    - Edit multiedit notebookedit replace edit_file str_replace_editor strreplace search_replace notebook_edit
      insert_edit_into_file replace_string_in_file multi_replace_string_in_file edit_notebook_file
    - Patch apply_patch
    - Delete delete_file
    - MakeFolder create_directory
    - Glob find ls list list_directory tree list_dir file_search
    - Grep rg grep_search search_file_content
    - WebFetch web_fetch fetch fetch_webpage
  # They change no file. A subagent's calls come to the hook one by one.
  bookkeeping_tools: [agent, task, taskcreate, taskget, tasklist, taskoutput, taskupdate, todoread, todowrite,
    write_todos, update_plan, askuserquestion, ask_user, question, enterplanmode, exitplanmode, skill, slashcommand,
    toolsearch, websearch, web_search, google_web_search, report_intent, read_bash, lsp,
    manage_todo_list, memory, runsubagent, search_subagent, explore_subagent, semantic_search, get_errors,
    get_terminal_output, get_task_output, tool_search, vscode_askquestions, vscode_get_terminal_confirmation,
    todo_write, ask_user_question, enter_plan_mode, exit_plan_mode, search_tool, spawn_subagent,
    get_command_or_subagent_output, get_output, run_subagent, read_subagent, mcp_list_servers, mcp_list_tools]
  # Claude Code's tools that send local files away.
  uploading_tools: [Artifact, Projects, SendFile, SendUserFile, SendUserMessage]

  # The arguments of tools.
  path_keys: [path, file_path, filePath, notebook_path, absolute_path, target_file, dirPath]
  more_read_keys: [paths, include, source]
  folder_keys: [path, paths, dir_path, file_path, target_directory]
  name_filter_keys: [pattern, query]
  search_filter_keys: [glob, include, include_pattern, includePattern]
  content_keys: [content, contents, file_text]
  old_text_keys: [old, old_string, oldString, old_str, oldText, before]
  new_text_keys: [new, new_string, newString, new_str, newText, after, new_source, code, newCode]
  replace_all_keys: [replace_all, replaceAll, allow_multiple]
  patch_keys: [patch, patchText, input, command]
  typed_text_keys: [command, text_input, bytes_input]
  uploaded_keys: [file_path, file_paths, local_path, files, attachments]

  # The fields around a call.
  event_fields: [hook_event_name, event, hookEventName]
  tool_name_fields: [tool_name, toolName]
  tool_input_fields: [tool_input, toolArgs, toolInput]
  call_id_fields: [tool_use_id, toolUseId, tool_call_id, call]
  conversation_fields: [conversation_id, session_id, sessionId, run]
  cwd_fields: [cwd, working_dir]
  project_fields: [workspace_roots, workspace_cwd, workspaceRoot, project]
  events_before_a_call: [PreToolUse, preToolUse, pre_tool_use, BeforeTool, beforeShellExecution, beforeMCPExecution,
    beforeReadFile]
  events_after_a_call: [PostToolUse, postToolUse, post_tool_use, AfterTool, afterShellExecution, afterMCPExecution]
  events_after_a_failure: [PostToolUseFailure, postToolUseFailure, post_tool_use_failure]
  events_for_a_prompt: [UserPromptSubmit, user_prompt_submit, userPromptSubmitted, BeforeAgent, beforeSubmitPrompt]
  prompt_fields: [prompt, message]

  # A project's files from which an agent takes variables for its hooks and commands.
  agent_variable_files: [.claude/settings.json, .claude/settings.local.json, .gemini/.env, .env, .env.local,
    .codex/config.toml, .grok/config.toml, .devin/config.json, .aider.conf.yml, .vscode/settings.json]
  # What agents tell a hook of the folder that they were started in.
  project_variables: [CLAUDE_PROJECT_DIR, GEMINI_PROJECT_DIR, DEVIN_PROJECT_DIR]

tables:
  # `src/agents/hook/protocol.rs` explains the keys. The first whose `signs` fit a borrowed hook's input sent it.
  protocols:
    - id: grok
      borrows: [claude, cursor]
      signs: [{has: [toolInput]}, {has: [workspaceRoot]}]
      tools: [run_terminal_command, search_replace]
      yields_to_own_hook: true
      answer: deny
      shell_variables: [SHELL]
      output: [/tool_response, /toolResult]
      mcp: {separator: __}
    - id: cursor
      borrows: [claude]
      signs: [{has: [cursor_version]}]
      yields_to_own_hook: true
      # In its default review mode Cursor skips a hook's `ask`, and runs the call.
      answer: cursor
      shell_variables: [SHELL]
      folder_key: cwd
    - id: codex
      borrows: [claude]
      signs: [{has: [turn_id]}]
      answer: claude
      shell_variables: [SHELL]
      output: [/tool_response]
      hides_failed_edits: true
    - id: vscode
      borrows: [claude, copilot]
      signs: [{has: [timestamp, tool_use_id]}]
      tools: [run_in_terminal, send_to_terminal, create_and_run_task, create_file, create_directory, read_file,
        insert_edit_into_file, replace_string_in_file, multi_replace_string_in_file, edit_notebook_file, fetch_webpage]
      answer: claude
      can_ask: true
      shell_variables: [SHELL]
      mcp: {prefix: mcp_, separator: _}
    - id: copilot
      borrows: [claude]
      signs: [{has: [timestamp], lacks: [transcript_path]}]
      answer: copilot
      can_ask: true
      warns_afterwards: true
      output: [/toolResult]
      mcp: {separator: "-", at_last: true}
    - id: devin
      borrows: [claude]
      signs: [{has: [prompt_id], lacks: [transcript_path]}]
      tools: [exec, write_to_process, read, write, edit, apply_patch, notebook_read, notebook_edit, grep, glob, webfetch]
      yields_to_own_hook: true
      answer: block
      warns_afterwards: true
      shell_variables: [SHELL]
      project_variable: DEVIN_PROJECT_DIR
      folder_key: workdir
    - id: claude
      answer: claude
      can_ask: true
      shell_variables: [CLAUDE_CODE_SHELL, SHELL]
      project_variable: CLAUDE_PROJECT_DIR
      output: [/tool_response]
    - id: gemini
      answer: gemini
      can_ask: true
      warns_afterwards: true
      folder_key: dir_path
      output: [/tool_response/llmContent]
      mcp: {prefix: mcp_, separator: _}
    - id: goose
      answer: block
      shell_variables: [GOOSE_SHELL, SHELL]
      mcp: {separator: __}
    - id: generic
      answer: generic
      output: [/output]

  # `src/agents/agent.rs` explains the keys. In `hooks`, GUARD stands for the command that starts the guard.
  # Most agents let a call through when its hook times out, so none waits less than `setup::PATIENCE`.
  agents:
    - id: claude
      title: Claude Code
      takes_our_shell: true
      instructions: CLAUDE.md
      shell_tool: Bash
      home: {variable: CLAUDE_CONFIG_DIR, usual: .claude}
      file: settings.json
      hooks:
        PreToolUse: &blocking {hooks: [{type: command, command: GUARD, timeout: 600, onFailure: block}]}
        PostToolUse: &plain {hooks: [{type: command, command: GUARD, timeout: 600}]}
        PostToolUseFailure: *plain
        UserPromptSubmit: *plain
      switches:
        - user: [settings.json, /etc/claude-code/managed-settings.json]
          project: [.claude/settings.json, .claude/settings.local.json]
          off: {/disableAllHooks: "true", /env/CLAUDE_CODE_SIMPLE: "1|true", /env/CLAUDE_CODE_SAFE_MODE: "1|true"}
        - {user: [/etc/claude-code/managed-settings.json], off: {/allowManagedHooksOnly: "true"}}
    - id: codex
      title: Codex
      shell_tool: Bash
      home: {variable: CODEX_HOME, usual: .codex}
      file: hooks.json
      hooks: {PreToolUse: *blocking, PostToolUse: *plain, Stop: *plain, UserPromptSubmit: *plain}
      switches:
        - user: [config.toml, /etc/codex/config.toml]
          project: [.codex/config.toml]
          off: {/features/hooks: "false", /features/codex_hooks: "false"}
      caveat: "Codex skips the hook until you trust it: type /hooks in Codex."
    - id: gemini
      title: Gemini CLI
      takes_our_shell: true
      instructions: GEMINI.md
      shell_tool: run_shell_command
      home: {variable: GEMINI_CLI_HOME, usual: ""}
      file: .gemini/settings.json
      hooks:
        BeforeTool: &in_milliseconds {hooks: [{type: command, command: GUARD, timeout: 600000}]}
        AfterTool: *in_milliseconds
        BeforeAgent: *in_milliseconds
      switches:
        - user: [.gemini/settings.json, /etc/gemini-cli/settings.json]
          project: [.gemini/settings.json]
          off: {/hooksConfig/enabled: "false", /hooksConfig/disabled: "*guard-exec*"}
      caveat: >-
        Gemini CLI runs no hook in a folder that it does not trust, nor for an editor (ACP).
        There, start it with: guard-exec wrap -- gemini
    - id: cursor
      title: Cursor
      program: cursor-agent
      installed_if: .cursor
      home: {usual: .cursor}
      file: hooks.json
      versioned: true
      hooks:
        beforeShellExecution: &closed {command: GUARD, timeout: 600, failClosed: true}
        beforeMCPExecution: *closed
        preToolUse: {command: GUARD, timeout: 600, failClosed: true,
          matcher: "^(Read|Write|Edit|Delete|Grep|Glob|(Web)?Fetch)$"}
        afterShellExecution: &open {command: GUARD, timeout: 600}
        afterMCPExecution: *open
        postToolUse: &after_a_write {command: GUARD, timeout: 600, matcher: "^(Write|Edit|Delete)$"}
        postToolUseFailure: *after_a_write
        beforeSubmitPrompt: *open
      caveat: "Cursor's own prompt can be skipped, so questions wait for: guard-exec approve --watch"
    - id: copilot
      title: Copilot CLI
      home: {variable: COPILOT_HOME, usual: .copilot}
      file: hooks/guard-exec.json
      versioned: true
      hooks: &copilot_hooks
        preToolUse: &in_bash {type: command, bash: GUARD, timeoutSec: 600}
        postToolUse: *in_bash
        postToolUseFailure: *in_bash
        userPromptSubmitted: *in_bash
      switches:
        - user: [hooks/guard-exec.json, settings.json, config.json]
          project: [.github/copilot/settings.json, .github/copilot/settings.local.json, .claude/settings.json,
            .claude/settings.local.json]
          off: {/disableAllHooks: "true"}
    - id: vscode
      title: VS Code
      program: code
      shares_hook_of: copilot
      shell_tool: run_in_terminal
      home: {usual: .copilot}
      file: hooks/guard-exec.json
      versioned: true
      hooks: *copilot_hooks
      switches:
        - user: [~/.config/Code/User/settings.json, ~/Library/Application Support/Code/User/settings.json]
          project: [.vscode/settings.json]
          off: {/chat.useHooks: "false", /chat.hookFilesLocations/~0~1.copilot~1hooks: "false"}
      caveat: >-
        VS Code does not tell a hook where its terminal has moved to. To have that followed,
        make guard-exec the shell of the agent's terminal profile.
    - id: opencode
      title: OpenCode
      takes_our_shell: true
      home: {variable: XDG_CONFIG_HOME, usual: .config}
      file: opencode/plugins/guard-exec.ts
    - id: pi
      title: pi
      home: {variable: PI_CODING_AGENT_DIR, usual: .pi/agent}
      file: extensions/guard-exec.ts
      switches: [{user: [settings.json], off: {/extensions: "-*guard-exec*|!*guard-exec*"}}]
    - id: aider
      title: Aider
      takes_our_shell: true
      instructions: CONVENTIONS.md
      home: {usual: ""}
      file: .aider.conf.yml
      caveat: Aider uses this shell only when it runs on a terminal.
    - id: goose
      title: Goose
      takes_our_shell: true
      shell_tool: shell
      home: {usual: .agents/plugins/guard-exec}
      file: hooks/hooks.json
      hooks:
        PreToolUse: {hooks: [{type: command, command: GUARD, timeout: 600, on_failure: block}]}
        PostToolUse: *plain
        PostToolUseFailure: *plain
        UserPromptSubmit: *plain
      switches:
        - user: [~/.config/goose/settings.json]
          project: [.config/goose/settings.json, .config/goose/settings.local.json]
          off: {/disabledPlugins: guard-exec}
      replaced_by: .agents/plugins/guard-exec
    - id: grok
      title: Grok
      shell_tool: run_terminal_command
      home: {variable: GROK_HOME, usual: .grok}
      file: hooks/guard-exec.json
      hooks: {PreToolUse: *plain, PostToolUse: *plain, PostToolUseFailure: *plain, UserPromptSubmit: *plain}
      switches: [{user: [disabled-hooks], off: {"": "*guard-exec*"}}]
    - id: devin
      title: Devin CLI
      shell_tool: exec
      home: {usual: .config/devin}
      file: config.json
      hooks: {PreToolUse: *plain, PostToolUse: *plain, UserPromptSubmit: *plain}
