# Coding agents' own tools. Case does not count in the first two lists.
lists:
  # Our name for a tool, and then the names that agents give it.
  tool_names:
    - Bash shell run_shell_command exec_command monitor
    - Read read_file read_text_file read_many_files read_image view
    - Write write_file create
    - Edit multiedit notebookedit replace edit_file str_replace_editor strreplace
    - Patch apply_patch
    - Delete delete_file
    - Glob find ls list list_directory tree
    - Grep rg grep_search search_file_content
    - WebFetch web_fetch fetch
  # They change no file. A subagent's calls come to the hook one by one.
  bookkeeping_tools: [agent, task, taskcreate, taskget, tasklist, taskoutput, taskupdate, todoread, todowrite,
    write_todos, update_plan, askuserquestion, ask_user, question, enterplanmode, exitplanmode, skill,
    toolsearch, websearch, web_search, google_web_search, report_intent, read_bash, lsp]
  # Claude Code's tools that send local files away.
  uploading_tools: [Artifact, Projects, SendFile, SendUserFile, SendUserMessage]
