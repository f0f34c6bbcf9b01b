# Package managers of languages, and what they install outside the project.
programs:
  - names: [npm]
    options:
      -g --global: switch
      --location: value
      -C --prefix: chdir
      -w --workspace --registry --tag --access --otp --loglevel --cache --userconfig --omit --include: value
      --dry-run: switch
    subcommands:
      - {names: [run, run-script, rum, urn], safe: true, operands: [package-script]}
      - {names: [test, t, tst], safe: true, touches: {test: package-script}}
      - {names: [start], touches: {start: package-script}}
      - {names: [stop], touches: {stop: package-script}}
      - {names: [restart], touches: {restart: package-script}}
      - {names: [exec, x], safe: true, options: {-c --call: script, -p --package: value}, operands: [command]}
      - {names: [install, i, add, ci, clean-install, ls, list, view, info, show, outdated, why, explain, audit], safe: true}
  - names: [npx, pnpx, bunx]
    safe: true
    options: {-c --call: script, -p --package: value, -w --workspace --registry --cache: value, --prefix: value}
    operands: [command]
  - names: [corepack]
    operands: [command]
  - names: [pnpm]
    options:
      -g --global: switch
      -C --dir --prefix: chdir
      -F --filter --reporter --registry --tag --access --otp --loglevel --workspace-concurrency: value
      -c --shell-mode: switch
    operands: [package-script]
    subcommands:
      - {names: [run, run-script], safe: true, operands: [package-script]}
      - {names: [test, t], safe: true, touches: {test: package-script}}
      - {names: [build], safe: true, touches: {build: package-script}}
      - {names: [lint], safe: true, touches: {lint: package-script}}
      - names: [exec, dlx]
        safe: true
        options: {--package: value}
        operands: [command]
        forms: [{flags: [-c], operands: [script]}]
      - {names: [install, i, ls, list, outdated, why, audit], safe: true}
      - {names: [add, remove, rm, uninstall, un, update, up, upgrade, link, ln, publish, unpublish, config, store]}
  - names: [yarn, yarnpkg]
    options: {--cwd: chdir, --registry --tag --access --otp: value}
    operands: [package-script]
    subcommands:
      - {names: [run], safe: true, operands: [package-script]}
      - {names: [test], safe: true, touches: {test: package-script}}
      - {names: [build], safe: true, touches: {build: package-script}}
      - {names: [lint], safe: true, touches: {lint: package-script}}
      - {names: [exec], safe: true, operands: [script]}
      - {names: [dlx], safe: true, options: {-p --package: value}, operands: [command]}
      - {names: [install, list, info, why, outdated, audit], safe: true}
      - {names: [add, remove, upgrade, up, global, publish, npm, config, cache, workspace, workspaces]}
  - names: [bun]
    language: javascript
    options:
      -g --global: switch
      -e --eval -p --print: code
      --cwd: chdir
      -F --filter -r --preload --tag --access --otp --registry: value
      --env-file: read
    operands: [package-script]
    subcommands:
      - {names: [run], safe: true, operands: [package-script]}
      - {names: [x], safe: true, options: {-p --package: value}, operands: [command]}
      - {names: [exec], safe: true, operands: [script]}
      - {names: [test, build, install, i, outdated], safe: true, options: {-e -p: switch}}
      - {names: [add, a, remove, rm, update, link, publish, pm], options: {-e -p: switch}}
  - names: [pip]
    abbreviations: true
    options:
      --user: switch
      --system: switch
      --break-system-packages: switch
      -r --requirement -c --constraint: read
      -t --target --prefix --root: write-into
      -e --editable -i --index-url --extra-index-url -f --find-links --python --proxy --cache-dir: value
    subcommands:
      - {names: [list, show, freeze, check], safe: true}
      - {names: [download], options: {-d --dest: write-into}}
  - names: [uv]
    options:
      --directory: chdir
      -p --python --project --with --with-requirements --with-editable --extra --group --package: value
      --index --index-url --default-index --from --config-file --cache-dir --only-group --no-group: value
      --env-file: read
    subcommands:
      - {names: [run], safe: true, options: {-m --module: command}, operands: [command]}
      - {names: [tool], subcommands: [{names: [run], safe: true, operands: [command]}]}
      - {names: [venv], operands: [make-folder]}
      - {names: [pip], options: {-r --requirement: read, -t --target --prefix: write-into}}
      - {names: [sync, lock, tree, build], safe: true}
  - names: [uvx]
    safe: true
    options: {-p --python --from -w --with --index --index-url: value}
    operands: [command]
  - names: [venv, virtualenv]
    options: {-p --python --prompt: value, --clear: switch}
    operands: [make-folder...]
  - names: [poetry, pipenv, pdm, hatch, rye, pipx]
    options: {-C --directory: chdir, -P --project --spec --python: value}
    subcommands: [{names: [run], safe: true, operands: [command]}]
  - names: [conda, mamba, micromamba]
    options: {-n --name -p --prefix -c --channel: value}
    subcommands: [{names: [run], safe: true, options: {--cwd: chdir}, operands: [command]}]
  - names: [bundle, bundler]
    subcommands:
      - {names: [exec, e], safe: true, operands: [command]}
      - {names: [install, check, list, show, info, outdated], safe: true}
  - names: [composer]
    options: {-d --working-dir: chdir}
    subcommands:
      - {names: [exec], safe: true, operands: [command]}
      - {names: [install, show, validate, test, dump-autoload], safe: true}
  - names: [cargo]
    options:
      -C: chdir
      -Z --config --color -p --package -F --features --target --profile -j --jobs --registry --token: value
      --manifest-path: value
      --target-dir: write-into
    subcommands:
      - names: [build, b, test, t, check, c, run, r, clippy, fmt, doc, d, bench, tree, metadata, nextest,
                fetch, version, clean, package]
        safe: true
      - {names: [new, init], options: {--name --vcs --edition: value}, operands: [make-folder]}
  - names: [rustup]
    subcommands:
      - {names: [run], safe: true, operands: [value, command]}
      - {names: [show, which], safe: true}
  - names: [go]
    single_dash: true
    options: {-C: chdir, -exec: value, -toolexec: script, -tags -ldflags -gcflags -mod -p: value}
    subcommands:
      - {names: [build], safe: true, options: {-o: write}}
      - names: [test]
        safe: true
        options: {-o -coverprofile -cpuprofile -memprofile: write, -run -bench -count -timeout -skip: value}
      - {names: [run, vet, fmt, list, doc, version, env], safe: true}
      - {names: [mod], subcommands: [{names: [tidy, download, verify, graph, why], safe: true}]}

rules:
  - id: banned.install
    command: [brew, cargo, gem, go]
    any:
      - {args: [install|uninstall]}
      - {command: cargo, args: [+*, install|uninstall]}
      - {command: cargo, args: [binstall]}
      - {command: gem, args: [i|update]}
      - {command: brew, args: [reinstall|upgrade|remove|rm|autoremove]}
      - {command: brew, args: [cask|bundle, install|uninstall]}
      - {command: brew, args: [bundle], max_operands: 0}
    harmless:
      - {flags: [--dry-run, --list, --explain]}
      - {command: [brew, go, cargo], flags: [-n]}
    verdict: ask
    strict: deny
    reason: changes the programs that are installed outside the project
    instead: add it to the project's own dependencies, or ask the user to install it
    normal_in_image: true
    examples:
      match: [brew install jq, cargo install ripgrep, cargo +nightly install ripgrep, gem install rails,
              go install golang.org/x/tools/gopls@latest, brew uninstall jq]
      no_match: [brew list, cargo install --list, cargo add serde, gem list, go build ./...]
  - id: banned.global-install
    command: [npm, pnpm, yarn, yarnpkg, bun]
    any:
      - args: [install|i|in|ins|inst|insta|instal|isnt|isnta|isntal|isntall|add|a|install-test|it]
        flags: &global [-g, --global, --location=global]
      - args: [uninstall|un|unlink|remove|rm|r|update|up|upgrade|udpate|link|ln]
        flags: *global
      - {command: [yarn, yarnpkg], args: [global, add|remove|upgrade]}
    harmless: [{flags: [--dry-run]}]
    verdict: ask
    strict: deny
    reason: changes the packages that are installed for every project
    instead: add it to the project's development dependencies, or run it with npx
    normal_in_image: true
    examples:
      match: [npm install -g typescript, npm i --global typescript, npm -g add x, npm i --location=global x,
              pnpm add -g x, yarn global add serve, bun add -g x, npm uninstall -g x]
      no_match: [npm install typescript, npm ls -g, yarn global list, pnpm add -D x]
  - id: banned.pip-install
    command: [pip, uv]
    any:
      - {command: pip, args: [install|uninstall]}
      - {command: uv, args: [pip, install|uninstall|sync]}
    flags: [--user, --system, --break-system-packages]
    harmless: [{flags: [--dry-run]}]
    verdict: ask
    strict: deny
    reason: changes Python packages outside the project
    instead: install into a virtual environment in the project
    normal_in_image: true
    examples:
      match: [pip install --user requests, pip3 install requests --user, python3 -m pip install --user x,
              uv pip install --system x, pip install --break-system-packages x]
      no_match: [pip install -r requirements.txt, pip list --user, uv pip install x]
  - id: banned.go-test-exec
    command: [go]
    args: [test]
    flags: [-exec]
    verdict: ask
    strict: deny
    reason: runs the tests through another program
    instead: run `go test` without `-exec`
    examples:
      match: [go test -exec ./wrapper ./..., go test ./... --exec=./wrapper]
      no_match: [go test ./..., go test -run exec ./...]
