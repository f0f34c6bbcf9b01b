# What bash has built in.
lists:
  # They change nothing that the walk keeps track of.
  inert_builtins: [unalias, bg, fg, jobs, disown, wait, type, help, history, times, ulimit, umask, dirs, caller,
    bind, complete, compgen, compopt, setopt, unsetopt, suspend]
  # Each has its code in src/effects/shell/builtins/, as `declare` and its kin do.
  followed_builtins: [alias, cd, pushd, popd, eval, source, ".", exec, command, builtin, unset, set, shopt, shift,
    read, mapfile, readarray, getopts, trap, exit, logout, return, break, continue, let, hash, enable, printf, fc]
  builtins_only_of_bash: [mapfile, readarray, shopt]
  # Functions that the shell calls by itself.
  bash_hooks: [command_not_found_handle]
  # With any other, `trap` and `set -o` are taken to be able to fail.
  usual_signals: [EXIT, ERR, DEBUG, RETURN, INT, TERM, HUP, QUIT, PIPE, USR1, USR2, "0", "1", "2", "3", "15"]
  usual_options: [errexit, errtrace, nounset, pipefail, xtrace, verbose, noglob, noclobber, allexport]
  # The shell sets these to a number or a plain word.
  bash_word_variables: [RANDOM, SRANDOM, SECONDS, LINENO, UID, EUID, PPID, BASHPID, HOSTNAME, OSTYPE, HOSTTYPE,
    MACHTYPE, EPOCHSECONDS, EPOCHREALTIME, OPTIND, SHLVL, BASH_VERSION]
  # These, and all that start with BASH_, may hold any number of items.
  bash_other_variables: [FUNCNAME, PIPESTATUS, DIRSTACK, GROUPS, SHELLOPTS, BASHOPTS, COPROC, PS4]
  # What a shell reads as it starts answers only to the floor. These lie in the home folder.
  user_start_up_files: [.bashrc, .bash_profile, .bash_login, .bash_aliases, .profile, .zshrc, .zshenv, .zprofile, .zlogin]
  # How the paths of the system's own begin.
  system_start_up_files: [/etc/profile, /etc/bash.bashrc, /etc/bashrc, /etc/zsh]
  # Agents keep copies of a started shell's functions and variables in folders of these names.
  snapshot_folders: [shell-snapshots, shell_snapshots]
