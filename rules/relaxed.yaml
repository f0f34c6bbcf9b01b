# What the `relaxed` profile lets pass, of all that `standard` asks about. A finding passes by the first row that
# names its rule and whose conditions hold. A rule that the configuration retunes keeps its verdict.
tables:
  relaxations:
    - {rules: [network.connect], if: only-reads}
    - {rules: [container.run], if: confined}
    - {rules: [path.outside-workspace, path.temp-delete, secret.change], if: nothing-there}
    - {rules: [secret.read], if: stays-secret}
    - {rules: [path.uncommitted, path.temp-delete], if: files-saved}
    - {rules: [git.reset-hard, git.discard-changes, git.clean], if: discards-saved}
    - {rules: [git.stash-drop, git.branch-delete, git.ref-delete], if: git-state-saved}
    - {rules: [git.worktree-remove], if: work-tree-saved}
    - rules: [sql.drop, sql.all-rows, sql.always-true, database.drop]
      if: named-databases-saved
      any:
        - {command: [psql, mysql, mariadb, sqlite, dropdb]}
        - {command: pg_restore, without_flags: [-C, --create]}
        - {command: [mysqladmin, mariadb-admin], args: [drop], max_operands: 1}
      # What belongs to the whole server, and what leads to another database.
      unless:
        - statement: '^(drop (user|role|owned|tablespace|subscription)|reset master|purge|attach|source|connect)\b|\bdblink'
        - statement: '^(\\(i|ir|include\w*|r|u|\.|gexec)|\.(o|op|ope|open|rea|read|conn\w*))( |$)'
        - {command: [mysql*, mariadb*], statement: '^drop schema\b'}
        - {flags: [--defaults-*, --login-path, --protocol, --maintenance-db, --dns-srv-name]}
    - rules: [migration.prisma, migration.rails, migration.adonis, migration.console, migration.django, migration.php,
              migration.reset]
      if: project-databases-saved
      # These take their database from settings of their own.
      unless:
        - {command: [wp, drush, sail, flyway, liquibase, mix, supabase, goose, migrate, atlas, dotnet*, mvn*, gradle*,
                     sqitch, yoyo]}
        - {operands: ["*:all"]}
    - rules: [git.force-push]
      if: own-branch
      any: [{args: [push], flags: [--force-with-lease]}]
      unless: [{flags: [-f, --mirror, --all, --branches, --tags, -c, --git-dir]}, {operands: [+*]}]
    - rules: [banned.install, banned.global-install, banned.pip-install, package.user-wide]
      any:
        - {command: [cargo, go, gem, brew, pipx, deno], args: [install|binstall]}
        - {command: cargo, args: [+*, install]}
        - {command: [npm, pnpm, bun], args: [install|i|add|a]}
        - {command: [yarn, yarnpkg, composer], args: [global, add|require]}
        - {command: [uv, dotnet], args: [tool, install]}
        - {command: pip, args: [install], flags: [--user]}
      unless: [{flags: [--system, --break-system-packages, --root, --prefix, --install-dir]}]

lists:
  # Branches that others build on, besides the one that the remote names as its default.
  shared_branches: [main, master, trunk, develop]
  # Programs in a folder of this name are found by name, on this PATH or another.
  program_folders: [bin, sbin]
  # What is made here is no mere file.
  kernel_folders: [/dev, /proc, /sys, /boot, /run]
  # Under any profile, these are not asked about if no file is there to be lost.
  rules_about_lost_files: [path.outside-workspace, path.temp-delete, secret.change, git.clean, git.reset-hard,
    git.discard-changes]
