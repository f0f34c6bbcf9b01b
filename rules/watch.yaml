# What the watch and the fences know about the places outside the workspace.
lists:
  # Below the home folder, or absolute, each with what lies below it. They are run or obeyed at every login or
  # start of a tool, so even making one is asked about.
  start_up_files: [.profile, .bashrc, .bashrc.d, .bash_profile, .bash_login, .bash_logout, .bash_aliases,
    .bash_completion, .zshenv, .zprofile, .zshrc, .zlogin, .zlogout, .kshrc, .cshrc, .tcshrc, .login, .inputrc,
    .config/fish/config.fish, .config/fish/conf.d, .config/fish/functions, .config/nushell/config.nu,
    .config/nushell/env.nu, .config/zsh, .oh-my-zsh/custom, .cargo/env, .pam_environment, .xprofile, .xinitrc,
    .xsession, .xsessionrc, .config/autostart, .config/environment.d, .config/systemd/user,
    .local/share/systemd/user, Library/LaunchAgents, .ssh/authorized_keys, .ssh/authorized_keys2, .ssh/config,
    .ssh/rc, .ssh/environment, .gitconfig, .config/git/config, .vimrc, .config/nvim/init.lua,
    .config/nvim/init.vim, .tmux.conf, .config/direnv/direnvrc, /etc, /var/spool/cron, /usr/lib/systemd,
    /lib/systemd, /Library/LaunchAgents, /Library/LaunchDaemons]
  # Globs below the home folder. They count as a tool's own state, though they lie among secrets or at the top.
  tool_bookkeeping: [.gnupg/trustdb.gpg, .gnupg/tofu.db*, .gnupg/random_seed, .gnupg/*.lock, ".gnupg/*.#lk*",
    .gnupg/public-keys.d/*, .gnupg/sshcontrol, .aws/sso/cache/*, .aws/cli/cache/*, .config/gcloud/logs/*,
    .config/gcloud/*.db, .config/gcloud/.last_*, .azure/logs/*, .azure/commands/*, .azure/telemetry*,
    .azure/az.*, .azure/*.log, .pki/nssdb/*, .*_history, .*_history-*, .lesshst, .viminfo, .wget-hsts,
    .zcompdump*, .sudo_as_admin_successful, .yarnrc, .v8flags*]
  # Below the home folder. Each tool has a folder of its own in these.
  settings_folders: [.config, .local, .local/share, .local/state]
  # Each names a folder in which an agent keeps its state.
  agent_folder_variables: [CLAUDE_CONFIG_DIR, CODEX_HOME, COPILOT_HOME, PI_CODING_AGENT_DIR]
  # A yes to one of these rules is a yes to changing files outside that the command does not name.
  rules_for_changes_outside: [banned.install, banned.global-install, banned.pip-install, banned.git-config]
  # A yes to a command under one of these is a yes to the database that it reaches, or to the signals that it sends.
  rules_for_databases: [database.*, migration.*, production.*, sql.*, mongo.*, redis.*]
  rules_for_signals: [process.kill-*]
  # PostgreSQL and its poolers, MySQL, SQL Server, Oracle, MongoDB, Redis, Cassandra, CockroachDB, Neo4j,
  # ClickHouse, Elasticsearch, CouchDB, Redshift, and DigitalOcean's managed databases.
  database_ports: ["5432", "5433", "6432", "6543", "3306", "33060", "1433", "1521", "27017", "27018", "6379",
    "6380", "9042", "26257", "7687", "8123", "9440", "9200", "5984", "5439", "25060", "25061"]
  # The Unix socket of a database that undo can save has one of these in its name.
  database_socket_words: [sql, my, maria]
  # A process of one of these also goes by the name of its script or module.
  script_runners: [python*, pypy*, node, nodejs, bun, deno, ruby*, perl*, php*, sh, dash, bash, zsh]
  # What these services change for a step, the watch does not see. So all that changes in the workspace is the step's.
  container_sockets: [docker.sock, podman.sock, containerd.sock]
  # Below the home folder. They count as stores of logins, beside those in secrets.yaml.
  login_files: [.pgpass, .pypirc, .gem/credentials, .terraform.d/credentials.tfrc.json, .config/git/credentials]
  # These stores hold a tool's settings too, and a login only if they have one of `login_words`.
  mixed_stores: [.npmrc, .yarnrc.yml, .bundle/config, .docker/config.json, .m2/settings.xml, .gradle/gradle.properties,
    .terraformrc, NuGet.Config, .my.cnf, .boto]
  # These lie in a store, and hold only settings.
  settings_in_stores: [.ssh/config, .ssh/config.d, .ssh/allowed_signers, .azure/config, .config/gcloud/configurations,
    .config/gcloud/active_config]
  # The words that tell a login in one of `mixed_stores`.
  login_words: [auth, token, pass, secret, key, credentials, "@", __]

tables:
  # The programs that read a store unasked, beside the one that it is named after. A program goes by what it calls itself,
  # its file's name and its script's. With one of `agents_with` set, an agent's own login is there.
  store_tools:
    - stores: [.ssh]
      programs: [ssh-*, sshd*, scp, sftp, autossh, ansible*, terraform*, tofu, age, sops, jj, podman, colima, limactl]
    - stores: [.gnupg]
      programs: [gpg*, keyboxd, dirmngr*, scdaemon, pinentry*]
    - stores: [.aws, .boto, .s3cfg]
      programs: [aws*, terraform*, tofu, terragrunt, pulumi*, packer*, cdk, sam, serverless, sls, sst, eksctl, eb, amplify,
        s3cmd, s5cmd, gsutil*, rclone, sops, docker-credential-*, ansible*]
      agents_with: [CLAUDE_CODE_USE_BEDROCK, AWS_PROFILE]
    - stores: [.config/gcloud]
      programs: [gcloud*, gsutil*, bq, bq.py, gke-gcloud-auth-plugin, docker-credential-*, cloud?sql?proxy, terraform*, tofu,
        pulumi*, packer*, firebase*, sops, gemini]
      agents_with: [CLAUDE_CODE_USE_VERTEX, GOOGLE_CLOUD_PROJECT]
    - stores: [.azure]
      programs: [az, azd, azure.cli, kubelogin, terraform*, tofu, pulumi*]
    - stores: [.kube, /etc/kubernetes]
      programs: [kube*, helm*, k9s, k3d, kind, minikube, kustomize, skaffold, tilt, oc, argocd, flux, stern, eksctl, aws,
        gcloud*, az, terraform*, tofu, pulumi*]
    - stores: [.docker, .config/containers, .config/helm]
      programs: [docker*, podman*, buildah, buildctl, buildx, skopeo, nerdctl, crane, oras, cosign, ko, helm, trivy, pack,
        skaffold, act]
    - stores: [.npmrc, .yarnrc.yml]
      programs: [npm, npx, npm-*.js, npx-cli.js, yarn, yarn*.js, yarn-*.cjs, pnpm, pnpm.?js, pnpx, corepack, bun, bunx, deno, lerna]
    - stores: [.netrc]
      programs: [wget, git, git-remote-*, git-lfs, go, pip, pip3, pip3.*, __pip-runner__.py, uv, uvx, poetry, pipenv,
        conda, mamba, micromamba, cargo, bazel*, nix*, cmake, ftp, heroku, wandb]
    - stores: [.git-credentials, .config/git/credentials]
      programs: [git, git-credential-*]
    - stores: [.config/gh, .config/github-copilot]
      programs: [gh-*, copilot]
    - {stores: [.config/glab-cli], programs: [glab]}
    - {stores: [.m2, .gradle], programs: [java, mvn]}
    - {stores: [.nuget], programs: [dotnet]}
    - {stores: [.bundle, .gem], programs: [bundler, gem, rake, rails, rspec]}
    - {stores: [.composer, .config/composer], programs: [composer.phar]}
    - {stores: [.pypirc, .config/pypoetry], programs: [twine, poetry, flit, hatch, pdm, maturin, uv]}
    - {stores: [.pgpass], programs: [psql, pg_*, pgcli, createdb, dropdb, vacuumdb, pgbench]}
    - {stores: [.my.cnf, .mylogin.cnf], programs: [mysql*, mariadb*, mycli]}
    - {stores: [.terraformrc, .terraform.d], programs: [terraform*, tofu, terragrunt]}
    - {stores: [.vault-token], programs: [vault, terraform*, tofu, sops]}
    - {stores: [.fly], programs: [flyctl]}
    - {stores: [.wrangler, .config/.wrangler], programs: [wrangler*]}
    - {stores: [.local/share/com.vercel.cli], programs: [vercel, vc, vc.js, turbo]}
    - {stores: [.config/configstore], programs: [firebase*]}
    - {stores: [.databrickscfg], programs: [databricks]}
    - {stores: [.cache/huggingface, .huggingface], programs: [hf, huggingface-cli]}
    - {stores: [.password-store], programs: [pass, gopass, gpg*]}
    - {stores: [.config/Bitwarden CLI], programs: [bw]}
    - {stores: [.local/share/keyrings, .local/share/kwalletd], programs: [gnome-keyring-d*, kwalletd*]}
    - stores: [.pki, .mozilla, .config/google-chrome, .config/chromium, .config/BraveSoftware]
      programs: ["*chrom*", headless_shell, firefox*, brave*, msedge, electron, Cypress, certutil, mkcert]
  # Where hosts are restricted, these programs still reach their servers: the `hosts`, and those of the URLs in the
  # `variables` and in the `files`, which are looked for in the program's folder, above it, and in the home folder.
  package_servers:
    - programs: [npm, npx, npm-cli.js, npx-cli.js, yarn, yarn*.js, yarn-*.cjs, pnpm, pnpm.?js, pnpx, corepack, bun, bunx]
      hosts: [registry.npmjs.org, registry.yarnpkg.com, repo.yarnpkg.com]
      variables: ["NPM_CONFIG_*REGISTRY", "YARN_*REGISTRY*", COREPACK_NPM_REGISTRY, BUN_CONFIG_REGISTRY]
      files: [.npmrc, .yarnrc, .yarnrc.yml, bunfig.toml, .bunfig.toml]
    - programs: [pip, pip3, pip3.*, __pip-runner__.py, pipx, pipenv, uv, uvx, poetry, pdm]
      hosts: [pypi.org, files.pythonhosted.org]
      variables: ["PIP_*INDEX_URL", PIP_FIND_LINKS, "UV_*INDEX*", PDM_PYPI_URL]
      files: [.config/pip/pip.conf, .pip/pip.conf, /etc/pip.conf, uv.toml, .config/uv/uv.toml, uv.lock, poetry.lock, Pipfile]
    - programs: [cargo, rustup]
      hosts: [crates.io, "*.crates.io", static.rust-lang.org]
      variables: ["CARGO_REGISTRIES_*_INDEX", RUSTUP_DIST_SERVER]
      files: [.cargo/config.toml, .cargo/config]
    - programs: [go]
      hosts: [proxy.golang.org, sum.golang.org, storage.googleapis.com]
      variables: [GOPROXY, GOSUMDB]
      files: [.config/go/env]
    - programs: [gem, bundle, bundler]
      hosts: [rubygems.org, "*.rubygems.org"]
      files: [Gemfile, .gemrc, .bundle/config]
    - programs: [composer, composer.phar]
      hosts: [packagist.org, repo.packagist.org, api.github.com, codeload.github.com]
    - programs: [conda, mamba, micromamba, pixi]
      hosts: [conda.anaconda.org, repo.anaconda.com]
      files: [.condarc, .mambarc]
