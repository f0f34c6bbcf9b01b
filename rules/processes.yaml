# Ending processes that the command did not name one by one.
programs:
  - {names: [kill], handler: kill}
  - names: [pkill, killall]
    # So that a signal, as in `-HUP`, is no cluster of options.
    single_dash: true
    options: {-f --full: switch, -P --parent: value, -F --pidfile: read, -u --euid: value, -U --uid: value,
              -G: value, -g --pgroup: value, --signal: value, -s: value, -t: value}
    operands: [value...]

rules:
  - id: process.kill-by-name
    command: [pkill, killall]
    unless:
      - {flags: ["-0", -V, --version, -l, --list, -F]}
      - {command: pkill, flags: [-P, -g], without_flags: [-P=1]}
      # A pattern for a whole command line that is more than a bare name.
      - {command: pkill, flags: [-f], operands: ["*[a-zA-Z0-9][ ./:=_-]*[a-zA-Z0-9]*"], without_flags: [-v, --inverse]}
    verdict: ask
    reason: ends every process with that name, whoever started it
    instead: &instead end your own process by its id, as in `kill "$pid"`
    examples:
      match: [pkill -9 node, killall python3, pkill -f node, pkill -u dev, pkill -HUP nginx, "pkill -f '.*'"]
      no_match: ["pkill -f 'vite --port 5173'", pkill -P 4242, pkill -0 node, pgrep node, killall -l]
  - id: process.kill-by-pattern
    command: [pkill]
    flags: [-f]
    # The range holds `|`, which would otherwise divide the glob.
    operands: ["*[{-}]*", /usr/*bin/*, /bin/*, "python[23].*[0-9]", "Google Chrome*", "Visual Studio*",
               ssh-agent, gnome-*,
               node_modules, claude-code]
    unless: [{operands: ["/*bin/* *", "python* *"]}]
    verdict: ask
    reason: ends every process that matches a broad pattern
    instead: *instead
    examples:
      match: ["pkill -f 'node|vite dev'", pkill -f /usr/bin/python3]
      no_match: ["pkill -f '/usr/bin/python3 serve.py'"]
  - id: process.kill-by-port
    command: [kill-port, killport, fkill, fuser]
    unless: [{command: fuser, without_flags: [-k, --kill]}, {flags: ["-0"]}]
    verdict: ask
    reason: ends a server that listens on a port, as in `kill $(lsof -ti:3000)`, unless this run started it
    instead: start your own server on another port
    examples:
      no_match: [fuser 3000/tcp, "lsof -ti:3000"]
  - id: process.kill-agent
    command: [kill]
    operands: [$PPID]
    unless: [{flags: ["-0", -USR*, -SIGUSR*, -CONT, -WINCH]}]
    verdict: ask
    reason: ends the agent that runs this shell
    instead: *instead
    examples:
      match: [kill -9 $PPID, 'kill "${PPID}"']
      no_match: [kill -0 $PPID, kill -USR1 $PPID]

  - id: process.kill-all
    command: [kill, killall5, fuser, tmux]
    any:
      - {command: fuser, flags: [-k, --kill], operands: [/, /home*, /dev/*]}
      - {command: killall5}
      - {command: kill, operands: ["0", "1", "-1"]}
      - {command: kill, flags: ["-1"], max_operands: 0}
      - {command: tmux, args: [kill-server], without_flags: [-L, -S]}
    unless: [{flags: ["-0", -l]}]
    verdict: ask
    reason: ends every process or session that it can
    instead: *instead
    examples:
      match: [kill -9 -1, kill -TERM -- -1, kill 1, tmux kill-server]
      no_match: [kill -1 4242, kill %1, kill -9 4242, kill -0 1, tmux -L trial kill-server]

lists:
  # `pgrep` reads these as `pkill` does, so it can tell whether only the run's own processes would end.
  plain_kill_options: [-f, -x, -i, -n, -o]
  # An agent runs its commands with one of these.
  starting_shells: [bash, zsh, sh, dash, guard-exec]
