# Which rules' questions an earlier fact or answer can spare.
lists:
  # None of these is asked about a file that the running command made for itself.
  rules_on_own_files: [path.temp-delete, path.outside-workspace, path.workspace, path.uncommitted, path.protected,
    secret.read, secret.change]
  # These put one git work tree at stake, and the next ones the history and settings of one repository.
  rules_on_a_work_tree: [git.reset-hard, git.discard-changes, git.clean]
  rules_on_a_repository: [git.stash-drop, git.branch-delete, git.ref-delete, git.rewrite-history, git.drop-recovery,
    git.config-program]
  # These put the remote repository at stake.
  rules_on_a_remote: [git.force-push, git.push-delete, unattended.push]
  # What git and Git LFS run at the other end of `ssh`.
  git_services: [git-upload-pack, git-receive-pack, git-upload-archive, git-lfs-authenticate, git-lfs-transfer]
  # `log --suggest` may offer a rule for the one exact command that raised one of these. They destroy nothing.
  rules_to_suggest_for: [program.unfamiliar, container.run, banned.install, banned.global-install,
    banned.pip-install, banned.go-test-exec, package.user-wide, network.listen]
  # A command with one of these among its words may take something away, though its rule is listed above.
  removing_words: [uninstall, remove, rm, autoremove, un, unlink, delete, destroy, drop, truncate, purge, prune,
    reset, wipe, flushall, flushdb]
  # An MCP tool whose name starts with one of these is taken to only read.
  reading_words: [get, list, search, read, fetch, find, describe, view, show]
  # The system trees that hold people's data. A yes to writing in any other is not remembered.
  data_trees: [/home, /Users, /root, /mnt, /media, /Volumes, /srv, /opt]
