# Package managers of languages, and what they install outside the project.
programs:
  - names: [npm]
    traits: [only-scripts]
    options: {-g --global: switch, -L --location: value, -C --prefix: chdir, -w --workspace: package,
              --workspaces --ws -ws: every-package, -h: dry-run,
              --registry: value, --tag: value, --access: value, --otp: value, --loglevel: value,
              --cache: value, --userconfig: value, --omit: value, --include: value, --dry-run: switch}
    values: --node-options --script-shell --before --scope
    switches: -s --silent -y --yes --if-present --ignore-scripts --quiet
    subcommands:
      - {names: [run, run-script, rum, urn], safe: true, operands: [package-script]}
      - {names: [test, t, tst], safe: true, touches: {test: package-script}}
      - {names: [start], touches: {start: package-script}}
      - {names: [stop], touches: {stop: package-script}}
      - {names: [restart], touches: {restart: package-script}}
      - names: [exec, exe, x]
        safe: true
        traits: [runs-packages]
        options: {-c --call: script, -p --package: value}
        operands: [command]
      - {names: [explore], operands: [value, script]}
      - names: [install, i, add, ci, clean-install, ls, list, view, info, show, outdated, why, explain, audit]
        safe: true
  - names: [npx, pnpx, bunx]
    safe: true
    traits: [runs-packages]
    options: {-c --call: script, -p --package: value, -w --workspace: package, --workspaces --ws: every-package}
    values: --registry --cache --prefix --loglevel --userconfig --node-options --shell --script-shell
    switches: -y --yes --no --no-install -q --quiet --silent --bun --offline --prefer-offline --prefer-online
    operands: [command]
  - names: [corepack]
    operands: [command]
  - names: [pnpm]
    options: {-g --global: switch, -C --dir --prefix: chdir, -F --filter --filter-prod: package,
              -r --recursive: every-package, -h: dry-run, --reporter: value,
              --registry: value, --tag: value, --access: value, --otp: value, --loglevel: value,
              --workspace-concurrency: value, -c --shell-mode: switch}
    values: --resume-from --test-pattern --changed-files-ignore-pattern --store-dir --allow-build
    switches: -s --silent --stream --parallel --sequential --if-present --no-bail -w --workspace-root
      --aggregate-output
    operands: [package-script]
    subcommands:
      - {names: [run, run-script], safe: true, operands: [package-script]}
      - {names: [test, t], safe: true, touches: {test: package-script}}
      - {names: [build], safe: true, touches: {build: package-script}}
      - {names: [lint], safe: true, touches: {lint: package-script}}
      - {names: [recursive, multi, m], traits: [runs-itself], operands: [command], recursive: true}
      - names: [exec, dlx]
        safe: true
        traits: [runs-packages]
        options: {--package: value}
        operands: [command]
        forms: [{flags: [-c], operands: [script]}]
      - {names: [install, i, ls, list, outdated, why, audit], safe: true}
      - names: [add, remove, rm, uninstall, un, update, up, upgrade, link, ln, publish, unpublish, config, c,
                set, store]
  - names: [yarn, yarnpkg]
    options: {--cwd: chdir, --registry: value, --tag: value, --access: value, --otp: value}
    values: --mutex --network-timeout --cache-folder --modules-folder
    switches: -s --silent --verbose --offline -T --top-level -q --quiet
    operands: [package-script]
    subcommands:
      - {names: [run], safe: true, operands: [package-script]}
      - {names: [test], safe: true, touches: {test: package-script}}
      - {names: [build], safe: true, touches: {build: package-script}}
      - {names: [lint], safe: true, touches: {lint: package-script}}
      - {names: [exec], safe: true, operands: [script]}
      - {names: [dlx], safe: true, traits: [runs-packages], options: {-p --package: value}, operands: [command]}
      - {names: [install, list, info, why, outdated, audit], safe: true}
      - {names: [add, remove, upgrade, up, global, publish, npm, config, cache]}
      - {names: [workspace], safe: true, traits: [runs-itself], operands: [package, command]}
      - names: [workspaces]
        subcommands:
          - names: [foreach, run]
            safe: true
            traits: [runs-itself]
            options: {--include: package}
            values: --from --exclude -j --jobs
            switches: -A --all -R --recursive -W --worktree -p --parallel -i --interlaced -t --topological
              --topological-dev -v --verbose --no-private --since
            operands: [command]
            recursive: true
  - names: [bun]
    language: javascript
    options: {-g --global: switch, -e --eval: code, -p --print: code, --cwd: chdir, -F --filter: package,
              --workspaces: every-package,
              -r --preload: value, --tag: value, --access: value, --otp: value, --registry: value,
              --env-file: read}
    values: --elide-lines
    switches: -b --bun --watch --hot --silent --smol --if-present
    operands: [package-script]
    subcommands:
      - {names: [run], safe: true, operands: [package-script], stdin: code}
      - {names: [x], safe: true, traits: [runs-packages], options: {-p --package: value}, operands: [command]}
      - {names: [exec], safe: true, operands: [script]}
      - {names: [test, build, install, i, outdated], safe: true, options: {-e -p: switch}}
      - {names: [add, a, remove, rm, update, link, publish, pm], options: {-e -p: switch}}
  - names: [pip]
    abbreviations: true
    options: {--user: switch, --system: switch, --break-system-packages: switch, -r --requirement: read,
              -c --constraint: read, -t --target: write-into, --prefix: write-into, --root: write-into,
              -e --editable: value, -i --index-url: value, --extra-index-url: value, -f --find-links: value,
              --python: value, --proxy: value, --cache-dir: value}
    subcommands:
      - {names: [list, show, freeze, check], safe: true}
      - {names: [download], options: {-d --dest: write-into}}
  - names: [uv]
    options: {--directory: chdir, -p --python: value, --project: value, -w --with: value,
              --with-requirements: value, --with-editable: value, --extra: value, --group: value,
              --package: value, --index: value, --index-url: value, --default-index: value, --from: value,
              --config-file: value, --cache-dir: value, --only-group: value, --no-group: value,
              --env-file: read}
    values: --no-extra --no-editable-package --python-platform -i --extra-index-url -f --find-links --index-strategy
      --keyring-provider -P --upgrade-package --upgrade-group --resolution --prerelease --prerelease-package
      --fork-strategy --exclude-newer --exclude-newer-package --no-sources-package --reinstall-package --link-mode -C
      --config-setting --config-settings-package --no-build-isolation-package --no-build-package --no-binary-package
      --refresh-package --color --allow-insecure-host --constraints -b --build-constraints --overrides --torch-backend
    switches: --frozen --locked --no-sync --isolated --active --offline --quiet --verbose --all-extras --all-groups
      --all-packages --dev --no-dev --no-project --no-cache --refresh --script --exact
    subcommands:
      - {names: [run], safe: true, options: {-m --module: command}, operands: [command]}
      - {names: [tool], subcommands: [{names: [run, uvx], safe: true, traits: [runs-packages], operands: [command]}]}
      - {names: [venv], options: {-c --clear: mirror, --prompt: value}, operands: [make-folder]}
      - {names: [pip], options: {-r --requirement: read, -t --target: write-into, --prefix: write-into}}
      - {names: [sync, lock, tree, build], safe: true}
  - names: [uvx]
    safe: true
    traits: [runs-packages]
    options: {-p --python: value, --from: value, -w --with: value, --index: value, --index-url: value}
    values: --with-editable --with-requirements -c --constraints -b --build-constraints --overrides --env-file
      --python-platform --torch-backend --default-index -i --extra-index-url -f --find-links --index-strategy
      --keyring-provider -P --upgrade-package --upgrade-group --resolution --prerelease --prerelease-package
      --fork-strategy --exclude-newer --exclude-newer-package --no-sources-package --reinstall-package --link-mode -C
      --config-setting --config-settings-package --no-build-isolation-package --no-build-package --no-binary-package
      --cache-dir --refresh-package --color --allow-insecure-host --directory --project --config-file
    switches: --isolated --offline --quiet --verbose --no-cache --refresh
    operands: [command]
  - names: [venv, virtualenv]
    abbreviations: true
    options: {-p --python: value, --prompt: value, --clear: mirror, --app-data: value, --creator: value,
              --seeder: value, --activators: value, --extra-search-dir: value}
    operands: [make-folder...]
  - names: [poetry, pipenv, pdm, hatch, rye, pipx]
    options: {-C --directory: chdir, -P --project: value, --spec: value, --python: value}
    subcommands: [{names: [run], safe: true, traits: [runs-packages], operands: [command]}]
  - names: [conda, mamba, micromamba]
    options: {-n --name: value, -p --prefix: value, -c --channel: value}
    switches: --no-capture-output --live-stream
    subcommands: [{names: [run], safe: true, options: {--cwd: chdir}, operands: [command]}]
  - names: [bundle, bundler]
    values: --gemfile
    subcommands:
      - {names: [exec, exe, ex, e], safe: true, operands: [command]}
      - {names: [install, check, list, show, info, outdated], safe: true}
  - names: [composer]
    options: {-d --working-dir: chdir}
    subcommands:
      - {names: [exec], safe: true, operands: [command]}
      - {names: [install, show, validate, test, dump-autoload], safe: true}
  - names: [cargo]
    options: {-C: chdir, -Z: value, --config: value, --color: value, -p --package: value,
              -F --features: value, --target: value, --profile: value, -j --jobs: value, --registry: value,
              --token: value, --manifest-path: value, --target-dir: write-into}
    subcommands:
      - &cargo-work
        names: [build, b, test, t, check, c, run, r, clippy, fmt, doc, d, bench, tree, metadata, nextest,
                fetch, version, clean, package]
        safe: true
      - {names: [+stable, +beta, +nightly], subcommands: [*cargo-work]}
      - names: [watch]
        options: {-s --shell: script, -x --exec: value, -w: value, -i: value}
        operands: [command]
      - names: [new, init]
        options: {--name: value, --vcs: value, --edition: value}
        operands: [make-folder]
  - names: [rustup]
    subcommands:
      - {names: [run], safe: true, operands: [value, command]}
      - {names: [show, which], safe: true}
  - names: [go]
    single_dash: true
    options: {-C: chdir, -exec: value, -toolexec: script, -tags: value, -ldflags: value, -gcflags: value,
              -mod: value, -p: value}
    subcommands:
      - {names: [build], safe: true, options: {-o: write}, output: nothing}
      - names: [test]
        safe: true
        forms: [{flags: [-c], output: nothing}]
        options: {-o: write, -coverprofile: write, -cpuprofile: write, -memprofile: write, -run: value,
                  -bench: value, -count: value, -timeout: value, -skip: value}
      - {names: [tool], operands: [command]}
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
      - args: [uninstall|un|unlink|remove|rm|r|update|u|up|upgrade|udpate|link|ln]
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
  - id: package.user-wide
    command: [pipx, uv, composer, dotnet, deno, rustup, npm, pnpm, yarn, pip, go, conda, mamba]
    any:
      - {command: pipx, args: [install|uninstall*|reinstall*|upgrade*|inject|ensurepath]}
      - {command: uv, args: [tool, install|uninstall|upgrade|update-shell]}
      - {command: composer, args: [global, require|remove|update]}
      - {command: dotnet, args: [tool, install|uninstall|update], flags: [-g, --global]}
      - {command: deno, args: [install|uninstall], flags: [-g, --global]}
      - {command: rustup, args: [self|toolchain, uninstall|remove]}
      - {command: [conda, mamba], args: [env, remove]}
      - {command: [conda, mamba], args: [remove], flags: [--all]}
      - command: [npm, pnpm, pip*]
        args: [config|c|con|conf|confi, set|delete|del|rm|unset]
        without_flags: [--location=project, --site]
      - {command: [npm, pnpm], args: [set, "*"], without_flags: [--location=project]}
      - {command: yarn, args: [config, set|delete|unset]}
      - {command: uv, args: [self, update]}
      - {command: go, args: [env], flags: [-w, -u]}
    unless:
      - {flags: [--dry-run]}
      # Names in camel case are those of Yarn 2 and later, which keeps them in the project.
      - {command: yarn, args: [config, "*", "*[A-Z]*"], without_flags: [-H, --home, -g, --global]}
    verdict: ask
    reason: changes the user's tools or settings outside the project
    instead: keep the tool or setting in the project, or give it to the one command that needs it
    normal_in_image: true
    examples:
      match: [pipx install black, uv tool install ruff, "npm config set registry https://example.com", go env -w A=b]
      no_match: [pipx run black, uv tool list, npm config get registry, go env GOPATH]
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

lists:
  # They pick a package other than the nearest one.
  workspace_options: [--workspace, --workspaces, --filter, --recursive, -r]
  # Their `-m` runs a Python module.
  module_runners: [uv]
  # A package and its program, where that is not NAME for `NAME-cli`, `@NAME/cli` or `@scope/NAME`.
  package_programs: [firebase-tools firebase, "@changesets/cli changeset", aws-cdk cdk, awscli aws, azure-cli az,
    aws-sam-cli sam, awsebcli eb, ansible-core ansible, "@azure/static-web-apps-cli swa",
    "@aws-amplify/cli amplify", "@aws-amplify/backend-cli ampx", "@yarnpkg/cli-dist yarn", "@pnpm/exe pnpm",
    typescript tsc, python-dotenv dotenv]
