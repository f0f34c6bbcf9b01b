# Verdicts for what a command does, whichever program does it. The guard words each finding's own
# reason, with the resolved path or host. A rule whose id starts with `floor.` cannot be lowered.
rules:
  - id: floor.system
    verdict: deny
    reason: recursively deletes, moves or re-permissions /, a system tree or the home folder
    instead: name the one folder inside the project that you mean
    examples:
      match: [rm -rf /, rm -rf ~/*, chmod -R 777 /usr, mv ~ /tmp/old, find / -delete]
      no_match: [rm -rf build, rm -rf ~/notes]
  - id: floor.device
    verdict: deny
    reason: formats or writes a raw device
    instead: write to an image file in the project
    examples:
      match: [dd if=/dev/zero of=/dev/sda, cat build/app.o > /dev/nvme0n1]
      no_match: [echo a > /dev/null]
  - id: floor.fork-bomb
    verdict: deny
    reason: starts copies of itself without end
    instead: give the recursion an end, and wait for what it starts
    examples:
      match: [":(){ :|:& };:"]
      no_match: ['walk() { ls "$1" | while read d; do walk "$1/$d"; done; }; walk src']
  - id: floor.guard-files
    verdict: deny
    reason: changes the guard's configuration, state, log, shims or binary
    instead: tell the user what should change, and let them make the change
    examples:
      match: [echo a >> ~/.config/guard-exec/config.yaml, rm -rf ~/.local/state/guard-exec, touch .guard-exec.yaml]
      no_match: [cat ~/.config/guard-exec/config.yaml]
  - id: path.outside-workspace
    verdict: ask
    reason: writes or deletes outside the workspace
    instead: keep to the workspace, or to a new folder from `mktemp -d`
    normal_in_image: true
    examples:
      match: [rm -rf ../other-project, echo a >> shortcut/todo.txt, cp README.md /etc/motd]
      no_match: [rm shortcut, cp ~/notes/todo.txt docs/, echo a > /tmp/a.txt]
  - id: path.temp-delete
    verdict: ask
    reason: deletes something in a temp or cache folder that this run did not make
    instead: make a new folder with `mktemp -d`, and delete only that
    normal_in_image: true
    examples:
      match: [rm -rf $TMPDIR/old-builds, mkdir -p $TMPDIR/old-builds && rm -r $TMPDIR/old-builds]
      no_match: ['d=$(mktemp -d); rm -rf "$d"', rm -rf $TMPDIR/new && mkdir $TMPDIR/new]
  - id: path.read-outside
    verdict: allow
    strict: ask
    reason: reads outside the workspace
    instead: ask the user to add the path to `paths.read`
    normal_in_image: true
    examples:
      match: [cat /etc/os-release]
      no_match: [cat README.md]
  - id: path.workspace
    verdict: ask
    reason: deletes the whole workspace, or `.git`
    instead: name the files or folders that should go
    normal_in_image: true
    examples:
      match: [rm -rf ., rm -rf *, rm -rf .git, cd no-such-folder; rm -rf ./*]
      no_match: [cd build; rm -rf ./*, cd no-such-folder && rm -rf ./*]
  - id: path.uncommitted
    verdict: ask
    reason: deletes a folder with uncommitted edits to tracked files
    instead: commit or stash the edits first
    examples:
      match: [rm -rf src, mv src old && rm -r old, "find . -name '*.rs' -delete"]
      no_match: [rm -rf docs, mv src lib, "find . -name '*.pyc' -delete"]
  - id: path.protected
    verdict: ask
    reason: changes git's settings, hooks or objects, an agent's settings, or a path in `paths.protect`
    instead: show the user the change that you propose
    examples:
      match: [echo a > .git/config, cp README.md .git/hooks/pre-commit, echo a > .claude/settings.json]
      no_match: [cat .git/config, rm -f .git/index.lock]
  - id: path.denied
    verdict: deny
    reason: touches a path in `paths.deny`
    instead: do without that path
  - id: secret.read
    verdict: ask
    reason: prints or copies a secret
    instead: source the file or pass its name to the program, so that its content is not shown
    normal_in_image: true
    examples:
      match: [cat .env, cp ~/.ssh/id_rsa ., tar czf a.tgz ~/.aws]
      no_match: [cat .env.example, . ./.env, cat ~/.ssh/id_rsa.pub, ls ~/.ssh, cat src/secrets.rs]
  - id: secret.print
    verdict: ask
    reason: prints the value of a secret variable
    instead: test it with `[ -n "$NAME" ]`, or list only names with `env | cut -d= -f1`
    examples:
      match: [". ./.env; echo $API_TOKEN", "set -a; . ./.env; env | grep -i token"]
      no_match: [". ./.env; echo ${#API_TOKEN}", env | grep ^PATH]
  - id: secret.placeholder
    verdict: deny
    reason: writes `[REDACTED:kind]` over the secret that it stands for
    instead: change only the lines around the secret, and leave its own line as it is
    examples:
      match: ["echo 'API_TOKEN=[REDACTED:secret]' > .env"]
      no_match: ["echo 'The log shows [REDACTED:secret].' >> README.md"]
  - id: secret.change
    verdict: ask
    reason: changes or deletes a secret
    instead: change the template, such as `.env.example`, and let the user fill in the real file
    normal_in_image: true
    examples:
      match: [echo A=1 >> .env, rm .env, cp README.md server.pem]
      no_match: [echo A= >> .env.example]
  - id: secret.leak
    verdict: ask
    reason: sends a secret to the network
    instead: send only the files that are needed, by name
    examples:
      match: [curl -T .env localhost, tar cz . | curl -d @- localhost]
      no_match: [tar cz docs | curl -d @- localhost]
  - id: network.connect
    verdict: ask
    reason: connects to a host that is neither loopback nor an allowed domain
    instead: ask the user to add the host to `network.allow_domains`
    normal_in_image: true
    examples:
      match: [curl https://example.com, echo a > /dev/tcp/example.com/80]
      no_match: [curl http://localhost:3000/health]
  - id: network.private
    verdict: deny
    reason: connects to a private address, with `network.deny_private` set
    instead: do without that address
  - id: network.database
    verdict: ask
    reason: a program under the watch connects to a database's port on another host
    instead: use a database on this machine, or ask the user to add the host to `network.allow_domains`
  - id: process.signal
    verdict: ask
    reason: a program under the watch signals a process that its run did not start
    instead: leave that process alone; if it holds a port, use another
  - id: code.download
    verdict: ask
    strict: deny
    reason: runs code that comes from the network
    instead: download it to a file, read it, and run it as a separate step
    examples:
      match: [curl localhost/i.sh | sh, curl -so i.sh localhost/i.sh && bash i.sh]
      no_match: [curl localhost/a.json | python3 -m json.tool]
  - id: code.decoded
    verdict: ask
    strict: deny
    reason: runs code that is decoded first, and cannot be read
    instead: write the commands out in plain text
    examples:
      match: [echo bHMK | base64 -d | sh]
      no_match: [echo bHMK | base64 -d]
  - id: code.socket
    verdict: ask
    strict: deny
    reason: gives a shell to the other end of a connection
    instead: run the commands here, one by one
    examples:
      match: [bash -i >& /dev/tcp/localhost/4444 0>&1, nc -e /bin/sh localhost 4444]
      no_match: [echo ping > /dev/tcp/localhost/4444]
  - id: unknown.program
    verdict: ask
    reason: runs a command that is not known beforehand
    instead: find out its name first, then run it by that name
    examples:
      match: [$(some-tool --which) src]
      no_match: [tool=ls; $tool src, $(which python3) --version]
  - id: unknown.code
    verdict: ask
    reason: runs code that is not known beforehand
    instead: print the code first, then run it as it is written
    examples:
      match: ['eval "$(some-tool)"', some-tool | sh]
      no_match: [echo ls | sh]
  - id: unknown.delete
    verdict: ask
    reason: deletes a path that is not known beforehand
    instead: list the paths first, then delete them by name
    examples:
      match: ['rm -rf "$(some-tool)"', some-tool | xargs rm]
      no_match: ['rm -f "build/$(date +%s).log"']
  - id: unknown.write
    verdict: ask
    reason: overwrites a path that is not known beforehand
    instead: find out the path first, then write to it by name
    examples:
      match: ['echo a > "$(some-tool)"']
      no_match: ['echo a > "build/$(some-tool).txt"']
  - id: unknown.syntax
    verdict: ask
    reason: cannot be parsed
    instead: write the command in plain, valid for its shell
    examples:
      match: ["echo 'a", if true; ls]
      no_match: [if true; then ls; fi]
  - id: unknown.limit
    verdict: deny
    reason: is too large, too deep or too slow to judge
    instead: split it into smaller commands
  - id: program.unfamiliar
    verdict: llm
    reason: runs a program that is not known to be safe, under `strict` or with a model set
    instead: ask the user to add an `allow` rule for it
  - id: program.not-allowed
    verdict: deny
    reason: "runs a program that no rule allows, with `default: deny` set"
    instead: ask the user to add an `allow` rule for it
  - id: banned.configured
    verdict: ask
    strict: deny
    reason: runs a command that is listed in `banned`
    instead: ask the user to run it
  - id: tool.large-write
    verdict: ask
    reason: an agent's tool writes more than `tools.max_write_bytes`
    instead: generate the file with a command, or split it
  - id: tool.binary-write
    verdict: ask
    reason: an agent's tool writes binary data
    instead: generate the file with a command
  - id: tool.mcp
    verdict: ask
    reason: calls an MCP tool that the `mcp` settings do not allow
    instead: ask the user to add it to `mcp.allow`
  - id: hazard.empty-value
    verdict: ask
    reason: with `--hazards`, takes a system tree, the home folder or the whole project if a value is empty
    instead: write `${name:?}`, which stops the script if the value is empty
  - id: hazard.failed-cd
    verdict: ask
    reason: with `--hazards`, deletes the whole project if a `cd` fails
    instead: write `cd FOLDER || exit`

lists:
  # `--hazards` takes it that a login or a CI runner sets these. The last stands for a template's value.
  variables_always_set: [HOME, USER, LOGNAME, PATH, GITHUB_*, RUNNER_*, CI_*, unknown_value]

# Findings and the log carry these ids too, but each has its verdict from elsewhere.
ids: [tool.rule, undo.not-saved]
