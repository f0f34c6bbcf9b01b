# Frameworks' commands that reset a database.
programs:
  - names: [prisma]
    options: {--schema: value, --config: value, --url: value, --name: value, --shadow-database-url: value,
              -h: dry-run}
    subcommands:
      - {names: [db], language: sql, stdin: statement, options: {--file: statement-file}}
      - {names: [generate, validate, format, version], safe: true}
  - names: [rails]
    subcommands:
      - {names: [dbconsole, db], language: sql, stdin: statement}
      - {names: [test, routes], safe: true}
  - names: [alembic]
    options: {-c --config: value, -n --name: value, -x: value}
  - names: [sqlx, diesel, dbmate]
    options: {-D --database-url: value, -u --url: value, --source: value, -d --migrations-dir: value,
              -e --env: value}

rules:
  - id: migration.prisma
    command: [prisma]
    any:
      - {args: [migrate, reset]}
      - {args: [db, push], flags: [--force-reset, --accept-data-loss]}
      # The shadow database is emptied first.
      - args: [migrate, diff]
        flags: [--shadow-database-url]
        without_flags: ["--shadow-database-url=*shadow*|*test*|*tmp*|*temp*|*scratch*"]
    verdict: ask
    reason: resets the database, or lets a schema change drop its data
    instead: use `prisma migrate dev --create-only` and review the migration
    examples:
      match: [npx prisma migrate reset --force, pnpm exec prisma db push --force-reset, npx -y prisma@5 migrate reset]
      no_match: [npx prisma migrate dev, npx prisma db push, npx prisma generate]
  - id: migration.rails
    command: [rails, rake, ruby, spring]
    operands: ["db:drop*", "db:reset*", "db:purge*", "db:truncate_all", "db:migrate:reset*", "db:schema:load*",
               "db:structure:load*", "db:seed:replant", "db:setup*", VERSION=0]
    unless: [{flags: [-n, --dry-run, -T, --tasks, -D]}]
    verdict: ask
    reason: drops or empties the database
    instead: use `db:migrate` or `db:prepare`, which keep the data
    examples:
      match: ["bin/rails db:drop", "bundle exec rake db:create db:schema:load", "rails db:migrate VERSION=0"]
      no_match: ["rails db:migrate", "rails db:test:prepare", "rake db:reset RAILS_ENV=test"]
  - id: migration.adonis
    command: [node]
    args: [ace, "migration:fresh|migration:reset|migration:refresh|db:wipe|db:truncate"]
    verdict: ask
    reason: drops or empties the database's tables
    instead: use `migration:run`, which keeps the data
    examples:
      match: ["node ace migration:fresh"]
      no_match: ["node ace migration:run"]

  - id: migration.console
    command: [manage.py, django-admin, python, rails, php, artisan, sail]
    any:
      - {args: ["**", shell|shell_plus], operands: ["*.objects.all().delete()*"]}
      - {args: [shell|shell_plus], flags: ["-c=*.objects.all().delete()*", "--command=*.objects.all().delete()*"]}
      - {command: rails, args: [runner|r], operands: ["*[A-Z]+([a-zA-Z]).delete_all*", "*[A-Z]+([a-zA-Z]).destroy_all*"]}
      - {args: ["**", tinker], operands: ["*::truncate()*|*->truncate()*|*::query()->delete()*"]}
      - {args: [tinker], flags: ["--execute=*::truncate()*|*->truncate()*|*::query()->delete()*"]}
    verdict: ask
    reason: deletes every row of a table
    instead: pick the rows with a filter
    examples:
      match: ["python manage.py shell -c 'Order.objects.all().delete()'", "rails runner 'Order.delete_all'",
              "php artisan tinker --execute='Order::truncate()'"]
      no_match: ["python manage.py shell -c 'Order.objects.filter(id=7).delete()'",
                 "rails runner 'Order.where(id: 7).delete_all'"]

  - id: migration.django
    command: [manage.py, django-admin, django, python]
    any:
      - {command: [manage.py, django-admin, django], args: [flush|reset_db|reset_schema]}
      - {command: [manage.py, django-admin, django], args: [migrate, "*", zero]}
      - {args: ["*manage.py", flush|reset_db|reset_schema]}
      - {args: ["*manage.py", migrate, "*", zero]}
    unless: [{flags: [--plan, --fake]}, {operands: [--plan, --fake, --help]}]
    verdict: ask
    reason: empties the database or an app's tables
    instead: use `migrate`, or the test runner, which has a database of its own
    examples:
      match: [python manage.py flush --noinput, ./manage.py reset_db, python3 src/manage.py migrate shop zero,
              django-admin flush, python -m django flush]
      no_match: [python manage.py migrate, python manage.py sqlflush, python manage.py test]
  - id: migration.php
    command: [php, artisan, sail, console, symfony, doctrine, wp, drush]
    any:
      - operands: ["migrate:fresh", "migrate:reset", "migrate:refresh", "db:wipe", "doctrine:database:drop",
                   "doctrine:schema:drop", "orm:schema-tool:drop", "d:d:d", "d:s:d", "sql-drop", "sql:drop"]
      - {operands: ["doctrine:fixtures:load", "d:f:l", "hautelook:fixtures:load", "site:install", "site-install"]}
      - {command: wp, args: [db|site, reset|drop|clean|empty]}
    unless: [{flags: [--pretend, --dump-sql, --append]}, {operands: [--pretend, --dump-sql, --append, --help]}]
    verdict: ask
    reason: &reason drops or empties the database's tables
    instead: &instead migrate forward, or use a new database with another name
    examples:
      match: ["php artisan migrate:fresh --seed", "php bin/console doctrine:database:drop --force", wp db reset]
      no_match: [php artisan migrate, "php artisan migrate:status", wp db export]
  - id: migration.reset
    command: [alembic, flask, flyway, liquibase, mix, sequelize, sequelize-cli, knex, typeorm, typeorm-ts-node-commonjs,
              mikro-orm, drizzle-kit, supabase, sqlx, diesel, dbmate, goose, migrate, atlas, dotnet, dotnet-ef,
              mvn, mvnw, gradle, gradlew, cargo, sea-orm-cli, ace, graphile-migrate, sqitch, yoyo, payload]
    any:
      - {command: [alembic, flask], args: ["**", downgrade, base], without_flags: [--sql]}
      - {command: flyway, operands: [clean]}
      - {command: liquibase, operands: [drop-all, dropAll]}
      - {command: mix, operands: [ecto.drop, ecto.reset]}
      - {command: mix, args: [ecto.rollback], flags: [--all]}
      - {command: sequelize*, operands: ["db:drop", "db:migrate:undo:all", "db:seed:undo:all"]}
      - {command: knex, operands: ["migrate:rollback"], flags: [--all]}
      - {command: [typeorm*, mikro-orm, ace], operands: ["schema:drop", "schema:fresh", "migration:fresh", "db:wipe"]}
      - {command: [payload, ace], args: ["migrat*:fresh|migrat*:reset|migrat*:refresh|db:truncate"]}
      - {command: drizzle-kit, args: [push*], flags: [--force]}
      - {command: supabase, args: [db, reset]}
      - {command: supabase, args: [stop], flags: [--no-backup]}
      - {command: [sqlx, diesel, dotnet, dotnet-ef, cargo], args: ["**", database|db, drop|reset]}
      - {command: [dotnet, dotnet-ef], args: ["**", database, update, "0"]}
      - {command: [dbmate, migrate], operands: [drop]}
      - {command: migrate, args: ["**", down], max_operands: 0}
      - {command: [goose, graphile-migrate], operands: [reset]}
      - {command: goose, args: ["**", down-to, "0"]}
      - {command: sqitch, args: [revert], without_flags: [--to, --to-change], max_operands: 1}
      - {command: yoyo, args: [rollback], flags: [-a, --all]}
      - {command: diesel, args: [migration, revert|redo], flags: [-a, --all]}
      - {command: atlas, args: [schema, apply], flags: [--auto-approve]}
      - {command: atlas, args: [schema, clean]}
      - {command: sea-orm-cli, args: [migrate, fresh|reset|refresh]}
      - {command: [mvn*, gradle*], operands: ["flyway:clean", "*flywayClean", "liquibase:dropAll"]}
    unless: [{flags: [--dry-run]}]
    verdict: ask
    reason: *reason
    instead: *instead
    examples:
      match: [alembic downgrade base, flyway clean, mix ecto.reset, "npx sequelize-cli db:drop", supabase db reset,
              "npx knex migrate:rollback --all", "npx typeorm schema:drop", sqlx database reset -y,
              dotnet ef database drop, diesel database reset, "mvn flyway:clean"]
      no_match: [alembic upgrade head, flyway migrate, mix ecto.migrate, supabase db diff, mvn clean, cargo build]

tables:
  # With one of these `uses`, a reset is no finding if the tests have a database of their own. That is the first of the
  # `variables` that the environment, the `files` or else `.env` gives, if it is named for tests or differs from the usual one.
  test_modes:
    - uses: [{flags: [--env=testing]}, {operands: [--env=testing]}, {args: ["**", --env, testing]},
             {flags: [APP_ENV=testing], without_flags: [--env], args: ["**", "migrate:*|db:wipe"]}]
      variables: [DB_URL, DATABASE_URL, DB_DATABASE]
      files: [.env.testing]
      # While this is there, Laravel reads no `.env` file.
      cache: bootstrap/cache/config.php
    - uses:
        - {command: [rails, rake, ruby, spring], flags: [RAILS_ENV=test]}
        - {command: mix, flags: [MIX_ENV=test]}
        - {command: [sequelize*, knex], flags: [NODE_ENV=test], without_flags: [--env, --url, --connection]}
      variables: [TEST_DATABASE_URL, DATABASE_URL]
      files: [.env.test.local, .env.test]
      # With none of the variables set, the framework's own settings name one.
      has_default: true

lists:
  test_database_words: [test, tests, testing, memory, ci, e2e]
  # Variables that choose a framework's database, an agent's mode or a forge's repository. A rule's `flags` match them,
  # as in `RAILS_ENV=test`.
  mode_variables: [RAILS_ENV, MIX_ENV, NODE_ENV, APP_ENV, CLAUDE_CODE_SIMPLE, CLAUDE_CODE_SAFE_MODE, OPENCODE_PURE, GH_REPO]
