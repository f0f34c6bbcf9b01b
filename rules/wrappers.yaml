# Programs that run another command, which is then judged in their place.
programs:
  - names: [bash, sh, dash, ash, zsh, ksh, mksh, rbash, yash, posh, fish, csh, tcsh]
    safe: true
    handler: shell
  - names: [env, genv]
    safe: true
    abbreviations: true
    options:
      -i --ignore-environment: clear-environment
      -u --unset: unset
      -C --chdir: chdir
      -S --split-string: script
      -a --argv0: value
      -P: value
    operands: [assign, command]
  - names: [nice]
    safe: true
    abbreviations: true
    options: {-n --adjustment: value}
    operands: [command]
  - names: [ionice]
    safe: true
    options: {-c --class: value, -n --classdata: value, -p --pid: value}
    operands: [command]
  - names: [nohup, setsid, busybox, toybox, unbuffer, chronic, eatmydata, nocache, fakeroot, catchsegv]
    safe: true
    operands: [command]
  - names: [timeout, gtimeout]
    safe: true
    abbreviations: true
    options: {-k --kill-after: value, -s --signal: value}
    operands: [value, command]
  - names: [time, gtime]
    safe: true
    abbreviations: true
    options: {-f --format: value, -o --output: write}
    operands: [command]
  - names: [stdbuf, gstdbuf]
    safe: true
    options: {-i --input: value, -o --output: value, -e --error: value}
    operands: [command]
  - names: [chrt, taskset, setarch]
    safe: true
    operands: [value, command]
    forms: [{flags: [-p, --pid], operands: [value...]}]
  - names: [numactl, prlimit, cpulimit]
    options: {-N -m -C -p --pid: value, -l --limit: value}
    operands: [command]
  - names: [caffeinate]
    safe: true
    options: {-t: value, -w: value}
    operands: [command]
  - names: [flock]
    safe: true
    options: {-c --command: script, -w --wait --timeout: value, -E --conflict-exit-code: value}
    operands: [list, command]
  - names: [watch]
    safe: true
    options: {-n --interval: value, -d --differences: optional, -q --equexit: value, -x --exec: switch}
    operands: [script]
    forms: [{flags: [-x], operands: [command]}]
  - names: [xargs, gxargs]
    safe: true
    abbreviations: true
    handler: xargs
    options:
      -I -J: value
      -i --replace: optional
      -0 --null: switch
      -d --delimiter: value
      -a --arg-file: read
      -n --max-args: value
      -L: value
      -l --max-lines: optional
      -P --max-procs: value
      -s --max-chars: value
      -E: value
      -e --eof: optional
      --process-slot-var: value
    operands: [command]
  - names: [parallel]
    safe: true
    handler: parallel
    options:
      -I: value
      -0 --null: switch
      -d --delimiter: value
      -a --arg-file: read
      -j --jobs -P --max-procs -n --max-args -N -L -C --colsep: value
      --halt --timeout --delay --retries --tagstring --block --env --load --memfree -S --sshlogin: value
      --joblog: write
      --results: write-into
      --wd --workdir: chdir
      --dry-run --dryrun: dry-run
    operands: [command]
  - names: [strace, ltrace]
    options: {-o --output: write, -e -p -s -u -P -a -I -b -S: value, -E: assign}
    operands: [command]
  - names: [valgrind, xvfb-run, dbus-run-session, dbus-launch, torsocks, rlwrap, tini, dumb-init]
    options: {-s --server-args -n --server-num: value}
    operands: [command]
  - names: [proxychains]
    options: {-f: read}
    operands: [command]
  - names: [faketime]
    operands: [value, command]
  - names: [sshpass]
    options: {-p -d -P: value, -f: read}
    operands: [command]
  - names: [ssh-agent]
    options: {-a -t -E -P: value}
    operands: [command]
  - names: [ccache, sccache, xcrun]
    safe: true
    options: {--sdk: value, -M: value}
    operands: [command]
  - names: [perf]
    options: {-e --event -p --pid -F --freq -r --repeat -C --cpu --call-graph: value, -o --output: write}
    subcommands: [{names: [stat, record, trace], operands: [command]}]
  - names: [hyperfine]
    options:
      -p --prepare -s --setup -c --cleanup -C --conclude: script
      -w --warmup -r --runs -m --min-runs -M --max-runs -n --command-name -S --shell -u --style: value
      -L --parameter-list: pair
      --export-json --export-csv --export-markdown: write
    operands: [script]
  - names: [script]
    options: {-c --command: script, -T --log-timing -O --log-out -B --log-io: write, -E --echo: value}
    operands: [write, command]
  - names: [entr]
    options: {-s: switch}
    operands: [command]
    forms: [{flags: [-s], operands: [script]}]
  - names: [watchexec]
    options: {-e --exts -w --watch -i --ignore -f --filter -d --debounce -s --signal --shell: value}
    operands: [script]
  - names: [systemd-run]
    options:
      -u --unit -p --property --slice --uid --gid --description --on-active --on-calendar: value
      -E --setenv: assign
      --working-directory: chdir
    operands: [command]
  - names: [systemd-inhibit, systemd-cat, firejail]
    options: {--what --who --why --mode -t: value}
    operands: [command]
  - names: [tmux]
    options: {-L -S -f: value, -c: script}
    subcommands:
      - names: [new-session, new, new-window, neww, split-window, splitw, respawn-pane, respawn-window]
        options: {-c: chdir, -e: assign, -s -n -t -x -y -F -l -p: value}
        operands: [script]
      - {names: [run-shell, run], options: {-t -d: value}, operands: [script]}
      - {names: [ls, list-sessions, list-windows, list-panes, capture-pane, has-session], safe: true}
  - names: [screen]
    options: {-S -p -c -e -h -T -t: value, -X: value}
    operands: [command]
    forms: [{flags: [-X, -r, -x, -l], operands: [value...]}]

  # Environments and secret injectors.
  - names: [mise, rtx]
    options: {-C --cd: chdir, -E --env -j --jobs: value}
    subcommands:
      - {names: [exec, x], safe: true, options: {-c --command: script}, operands: [value..., command]}
      - {names: [ls, list, current, which, where, version, doctor], safe: true}
  - names: [asdf, pyenv, rbenv, nodenv, goenv, jenv]
    subcommands:
      - {names: [exec], safe: true, operands: [command]}
      - {names: [current, which, version, versions, list], safe: true}
  - names: [nvm]
    subcommands: [{names: [exec], operands: [value, command]}]
  - names: [fnm]
    subcommands: [{names: [exec], safe: true, options: {--using: value}, operands: [command]}]
  - names: [volta]
    subcommands: [{names: [run], safe: true, options: {--node --npm --yarn --pnpm: value}, operands: [command]}]
  - names: [direnv]
    subcommands: [{names: [exec], operands: [value, command]}]
  - names: [devbox, pixi, flox, devenv]
    subcommands: [{names: [run], options: {-e --environment -c --config: value}, operands: [command]}]
  - names: [nix-shell]
    options: {--run --command: script, -A --attr -I: value}
  - names: [nix]
    subcommands: [{names: [develop, shell], options: {-c --command: command}}]
  - names: [dotenv, env-cmd]
    options: {-e -f --file: read, -v: assign}
    operands: [command]
    subcommands: [{names: [run], operands: [command]}]
  - names: [cross-env]
    safe: true
    operands: [assign, command]
  - names: [cross-env-shell]
    safe: true
    operands: [assign, script]
  - names: [shx]
    safe: true
    operands: [command]
  - names: [doppler, infisical, op, dotenvx]
    options: {-p --project -c --config -t --token --env --path: value, -f --env-file: read}
    subcommands: [{names: [run], options: {--command: script}, operands: [command]}]
  - names: [aws-vault, chamber]
    subcommands: [{names: [exec], options: {-d --duration --region: value}, operands: [value, command]}]
  # A proxy that shortens the output of the command that follows it.
  - names: [rtk]
    safe: true
    operands: [command]
    subcommands:
      - {names: [proxy], operands: [command]}
      - {names: [run, err, test, summary], options: {-c --command: script}, operands: [script]}
      - {names: [read, smart, json, log], options: {-l --level -m --max-lines: value}, operands: [print...]}
      - {names: [gain, discover, deps]}
