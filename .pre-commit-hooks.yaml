- id: guard-exec
  name: guard-exec
  description: Find hazards in the scripts, workflows, Makefiles, Dockerfiles and package scripts of the repository
  entry: guard-exec --check --hazards
  args: [.]
  pass_filenames: false
  language: rust

- id: guard-exec-scripts
  name: guard-exec (changed scripts)
  description: Find hazards in the changed shell scripts
  entry: guard-exec --check --hazards
  types: [shell]
  exclude_types: [bats, csh, tcsh]
  language: rust
