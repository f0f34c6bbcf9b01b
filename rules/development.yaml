# Builders, compilers, test runners, linters and formatters.
programs:
  - names: [make, gmake]
    safe: true
    options:
      -C --directory: chdir
      -f --file --makefile: read
      -I -o -W: value
      -j --jobs -l: optional
      -n --dry-run --just-print: dry-run
  - names: [cmake]
    safe: true
    options: {-B: write-into, --prefix: write-into, -S -D -G -U -T -A --preset --target --config: value, -E: command}
  - names: [ninja, ctest, meson, bazel, bazelisk, buck2, scons, xcodebuild, mvn, mvnw, gradle, gradlew, sbt, ant]
    safe: true
  - names: [cc, gcc, g++, c++, clang, clang++, ld, as, rustc, gfortran, nvcc]
    safe: true
    options: {-o: write, -I -L -D -U -l -x: value}
  - names: [javac]
    safe: true
    single_dash: true
    options: {-d: write-into, -cp -classpath: value}
  - names: [tsc, tsgo, vue-tsc]
    safe: true
    options: {--outDir: write-into, --outFile: write, -p --project: read}
  - names: [dotnet, swift, zig, mix, dart, flutter, stack, cabal, dune]
    subcommands: [{names: [build, test, run, compile, restore, format, fmt, analyze, check], safe: true}]
  - names: [pytest, py.test, unittest, tox, nox, coverage, jest, vitest, mocha, ava, playwright, rspec, phpunit, bats,
            gotestsum, cargo-nextest]
    safe: true
  - names: [mypy, pyright, pylint, flake8, py_compile, compileall, shellcheck, hadolint, yamllint, actionlint,
            markdownlint, golangci-lint, staticcheck, govulncheck, clang-tidy, cppcheck, phpstan, pkg-config]
    safe: true
  - names: [vite, webpack, rollup, esbuild, tsup, turbo, nx]
    safe: true
  - names: [json.tool]
    safe: true
    options: {--indent: value}
    operands: [print, write]
  - names: [gofmt, goimports, gofumpt, shfmt, clang-format, prettier, eslint, stylelint, oxlint, rubocop]
    safe: true
    options: {--config --ignore-path: read}
    operands: [read...]
    forms: [{flags: [-w, --write, --fix, -a, -A, --autocorrect, -i], operands: [write-into...]}]
  - names: [black, isort, rustfmt]
    safe: true
    options: {--config --config-path --edition -l --line-length --profile -t --exclude: value}
    operands: [write-into...]
    forms: [{flags: [--check, --check-only, --diff], operands: [read...]}]
  - names: [ruff, biome]
    safe: true
  - names: [strip]
    options: {-o: write}
    operands: [edit...]
    forms: [{flags: [-o], operands: [read...]}]
  - names: [pandoc]
    options: {-o --output: write, -f --from -t --to: value}
    operands: [print...]
