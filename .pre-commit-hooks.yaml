- id: guard-exec
  name: guard-exec
  description: Judge the scripts, workflows, Makefiles, Dockerfiles and package scripts of the repository
  entry: guard-exec --check
  args: [.]
  pass_filenames: false
  language: rust

- id: guard-exec-scripts
  name: guard-exec (changed scripts)
  description: Judge the changed shell scripts, with what they run or destroy that cannot be known
  entry: guard-exec --check
  types: [shell]
  exclude_types: [bats, csh, tcsh]
  language: rust
