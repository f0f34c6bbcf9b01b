# Builders, compilers, test runners, linters and formatters.
lists:
  # What make sets by itself, and how the names of its other variables start, whose values are not worked out.
  make_values: [RM=rm -f, MAKE=make, CC=cc, CXX=c++, CPP=cc -E, AR=ar, SHELL=/bin/sh]
  make_own_variable_starts: [MAKE, MFLAGS, ., COMPILE., LINK.]
  # A subcommand, a first option or a program that prints a script for the shell's completion.
  completion_words: [completion, completions, autocomplete, shell-completion, shell-completions, gen-completions,
                     generate-completion, generate-completions, generate-shell-completion, --completion,
                     --completions, --completion-script, --completion-script-bash, --completion-script-zsh,
                     --show-completion, --generate-shell-completion, register-python-argcomplete]

programs:
  - names: [make, gmake]
    safe: true
    handler: make
    abbreviations: true
    options: {-C --directory: chdir, -f --file --makefile: read, -I --include-dir: value, -E --eval: value,
              -o --old-file --assume-old: value, -W --what-if --new-file --assume-new: value,
              -j --jobs: optional, -l --load-average: optional, -O --output-sync: optional,
              -n --dry-run --just-print --recon: dry-run, -q --question: switch, -t --touch: switch,
              -B --always-make: switch, -k --keep-going: switch, -i --ignore-errors: switch,
              -e --environment-overrides: switch, -v --version: switch, -h --help: switch,
              -s --silent --quiet: switch, -w --print-directory: switch, --no-print-directory: switch,
              -r --no-builtin-rules: switch, -R --no-builtin-variables: switch, -p --print-data-base: switch,
              -S --no-keep-going --stop: switch, -d: switch, --debug: optional, --trace: switch}
  - names: [just]
    handler: just
    options: {-f --justfile: read, -d --working-directory: value, --set: pair, -c --command: command,
              --shell: value, --shell-arg: value, --color: value, --command-color: value, --chooser: value,
              --dotenv-filename: value, -E --dotenv-path: read, --dump-format: value, --list-heading: value,
              --list-prefix: value, --timestamp-format: value, --tempdir: value, --ceiling: value,
              --completions: value, --no-deps: switch, -q --quiet: switch, -v --verbose: switch, --yes: switch,
              -n --dry-run -l --list -s --show --summary --dump --evaluate --variables --groups --usage: dry-run,
              --changelog --man -V --version -h: dry-run}
    operands: [rest]
  - names: [cmake]
    safe: true
    options: {-B: write-into, --prefix: write-into, -S: value, -D: value, -G: value, -U: value, -T: value,
              -A: value, --preset: value, --target: value, --config: value, -E: command}
  # The commands of `cmake -E` that have no namesake among the usual tools.
  - {names: [remove], operands: [delete...]}
  - {names: [remove_directory], recursive: true, operands: [delete...]}
  - {names: [copy, copy_if_different, copy_if_newer], operands: [copy..., destination]}
  - {names: [copy_directory, copy_directory_if_different], recursive: true, operands: [copy..., destination]}
  - {names: [make_directory], operands: [make-folder...]}
  - names: [ninja, ctest, meson, bazel, bazelisk, buck2, scons, xcodebuild, mvn, mvnw, gradle, gradlew, sbt, ant]
    safe: true
  - names: [cc, gcc, g++, c++, clang, clang++, ld, as, rustc, gfortran, nvcc]
    safe: true
    options: {-o: write, -I: value, -L: value, -D: value, -U: value, -l: value, -x: value}
    # What it builds is a program, not text that a shell would run.
    forms: [{flags: [-o], output: nothing}]
  - names: [javac]
    safe: true
    single_dash: true
    options: {-d: write-into, -cp: value, -classpath: value}
  - names: [tsc, tsgo, vue-tsc]
    safe: true
    options: {--outDir: write-into, --outFile: write, -p --project: read}
  - names: [dotnet, swift, zig, mix, dart, flutter, stack, cabal, dune]
    subcommands:
      - {names: [build, test, run, compile, restore, format, fmt, analyze, check], safe: true}
      - {names: [exec], safe: true, operands: [command]}
  - {names: [tox], safe: true, subcommands: [{names: [exec, e], values: -e, operands: [command]}]}
  - names: [pytest, py.test]
    safe: true
    options: {--basetemp: empty, --junitxml --junit-xml: write}
  - names: [vitest]
    safe: true
    options: {--coverage.reportsDirectory: empty, --outputFile: write}
  - names: [jest]
    safe: true
    options: {--coverageDirectory: write-into, --outputFile: write}
  - names: [playwright]
    safe: true
    options: {--output: empty}
  - names: [coverage]
    safe: true
    subcommands: [{names: [html], options: {-d --directory: write-into}}, {names: [xml, json, lcov], options: {-o: write}}]
  - names: [unittest, nox, mocha, ava, rspec, phpunit, bats,
            gotestsum, cargo-nextest]
    safe: true
  - names: [mypy, pyright, pylint, flake8, py_compile, compileall, shellcheck, hadolint, yamllint, actionlint,
            markdownlint, golangci-lint, staticcheck, govulncheck, clang-tidy, cppcheck, phpstan, pkg-config]
    safe: true
  - {names: [turbo], safe: true}
  - {names: [rollup], safe: true, options: {-d --dir: write-into, -o --file: write}}
  - {names: [tsup, tsdown], safe: true, options: {-d --out-dir --outDir: make-folder, --clean: mirror}}
  - names: [babel, swc]
    options: {-d --out-dir: make-folder, -o --out-file: write, --delete-dir-on-start: mirror}
  - {names: [parcel], options: {--dist-dir: write-into}}
  - {names: [typedoc], options: {--out: empty}}
  - {names: [astro], options: {--outDir: empty}}
  - {names: [docusaurus], options: {--out-dir: empty}}
  - {names: [storybook], options: {-o --output-dir: empty}}
  - {names: [ng, expo], options: {--output-path --output-dir: empty}}
  - {names: [mdbook], options: {-d --dest-dir: empty}}
  - {names: [zola], options: {-o --output-dir: empty}}
  - {names: [pyinstaller], options: {--distpath: write-into, --workpath: write-into}}
  - names: [vite, webpack, esbuild]
    safe: true
    options: {--outDir --outdir --output-path: make-folder, --outfile: write, --emptyOutDir --output-clean: mirror}
  - names: [create-vite]
    options: {--overwrite: mirror, -t --template: value}
    operands: [make-folder]
  - {names: [hugo], options: {-d --destination: make-folder, --cleanDestinationDir: mirror}}
  - {names: [jekyll], options: {-d --destination: empty}}
  - {names: [mkdocs], options: {-d --site-dir: empty}}
  - names: [nx]
    safe: true
    subcommands: [{names: [exec], values: -p --projects --exclude, operands: [command]}]
  - names: [json.tool]
    safe: true
    options: {--indent: value}
    operands: [print, write]
  - names: [gofmt, goimports, gofumpt, shfmt, clang-format, prettier, eslint, stylelint, oxlint, rubocop]
    safe: true
    options: {--config: read, --ignore-path: read}
    operands: [read...]
    forms: [{flags: [-w, --write, --fix, -a, -A, --autocorrect, --autocorrect-all, --fix-layout, -i], operands: [write-into...]}]
  - names: [isort]
    safe: true
    values: --profile -l --line-length --settings-path -s --skip -p -m
    operands: [write-into...]
    forms: [{flags: [-c, --check, --check-only, --diff, --df, -d, --stdout], operands: [read...]}]
  - names: [autopep8, autoflake, yapf, docformatter, codespell, typos]
    operands: [read...]
    forms: [{flags: [-i, --in-place, -w, --write-changes], operands: [write-into...]}]
  - {names: [pyupgrade], operands: [edit...]}
  - names: [black, rustfmt]
    safe: true
    options: {--config: value, --config-path: value, --edition: value, -l --line-length: value,
              --profile: value, -t: value, --exclude: value}
    operands: [write-into...]
    forms: [{flags: [--check, --check-only, --diff], operands: [read...]}]
  - names: [ruff, biome]
    safe: true
    options: {--config: value, --config-path: value, --exclude: value}
    subcommands:
      - names: [format]
        operands: [write-into...]
        forms: [{flags: [--check, --diff], operands: [read...]}]
      - names: [check, lint]
        operands: [read...]
        forms:
          - {flags: [--diff], operands: [read...]}
          - {flags: [--fix, --fix-only, --add-noqa, --write, --apply, --apply-unsafe], operands: [write-into...]}
  - names: [mogrify, optipng, jpegoptim]
    single_dash: true
    operands: [edit...]
  - names: [zipfile, tarfile]
    forms:
      - {flags: [-e, --extract], operands: [read, write-into]}
      - {flags: [-c, --create], operands: [write, copy...]}
    recursive: true
  - names: [strip]
    options: {-o: write}
    operands: [edit...]
    forms: [{flags: [-o], operands: [read...], output: nothing}]
  - names: [ffmpeg]
    single_dash: true
    options: {-i: read}
    values: -f -c -c:v -c:a -vcodec -acodec -b:v -b:a -crf -preset -q:v -r -s -ss -t -to -vf -af -filter_complex
      -map -metadata -pix_fmt -framerate -frames:v -vframes -ar -ac -threads -loop -movflags -loglevel -v
    switches: -y -n -an -vn -sn -hide_banner -nostdin -shortest
    operands: [write...]
  - names: [convert, magick]
    single_dash: true
    operands: [value..., write]
    subcommands: [{names: [identify, display, compare]}]
  - names: [pandoc]
    options: {-o --output: write, -f --from: value, -t --to: value}
    operands: [print...]
