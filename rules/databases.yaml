# Databases. A `statement` is matched with literals and comments blanked and subqueries lifted out.
programs:
  - names: [psql, pgcli, usql]
    language: sql
    stdin: statement
    abbreviations: true
    options: {-c --command: statement, -f --file: statement-file, -o --output: write, -L --log-file: write,
              -d --dbname: value, -h --host: value, -p --port: value, -U --username: value, -v --set: value,
              --variable: value, -F: value, -P --pset: value, -R: value, -T: value}
    values: --field-separator --record-separator --table-attr
  - names: [mysql, mariadb, mycli, mysqlsh]
    language: sql
    stdin: statement
    options: {-e --execute: statement, --init-command: statement, -p --password: optional, -u --user: value,
              -h --host: value, -P --port: value, -D --database: value, -S --socket: value,
              --defaults-file: read, --defaults-extra-file: read}
  - names: [sqlite, duckdb, litecli]
    language: sql
    stdin: statement
    single_dash: true
    options: {-cmd: statement, -c: statement, -s: statement, -e: statement, -init: statement-file,
              -f: statement-file, -separator: value, -newline: value, -nullvalue: value, -vfs: value}
    operands: [read, statement]
  - names: [clickhouse-client, clickhouse, sqlcmd, snowsql]
    language: sql
    stdin: statement
    options: {-q -Q --query: statement, -i --queries-file: statement-file}
  - names: [cqlsh, cockroach, trino]
    language: sql
    stdin: statement
    options: {-e --execute: statement, -f --file: statement-file}
  - names: [mongosh, mongo]
    language: mongo
    stdin: statement
    options: {--eval: statement, -f --file: statement-file, -u --username: value, -p --password: value,
              --host: value, --port: value}
    operands: [value, statement-file...]
  - names: [redis-cli, valkey-cli, keydb-cli]
    language: redis
    stdin: statement
    options: {-h: value, -p: value, -s: value, -a: value, -u: value, -n: value, -r: value, -i: value,
              -d: value, -t: value, --user: value, --pass: value, --pattern: value, --count: value, --sni: value,
              --cacert: read, --cert: read, --key: read, --eval: read, --rdb: write}
    values: -D -X --show-pushes --cacertdir --tls-ciphers --tls-ciphersuites --pipe-timeout --quoted-pattern
      --memkeys-samples --lru-test --intrinsic-latency
    switches: --raw --no-raw --csv --json --tls --insecure --no-auth-warning --scan --verbose
    operands: [statement]
  - names: [pg_dump, pg_dumpall]
    options: {-f --file: write, -d: value, -h: value, -p: value, -U: value, -F: value, -t: value, -T: value,
              -n: value, -N: value, -j: value, -Z: value}
  - names: [pg_restore]
    options: {-c --clean: switch, -d --dbname: value, -f --file: write, -h --host: value, -p --port: value,
              -U --username: value, -F: value, -t: value, -n: value, -j: value}
  - names: [dropdb, createdb]
    options: {-h --host: value, -p --port: value, -U --username: value, --maintenance-db: value}
  - names: [mysqladmin, mariadb-admin]
    options: {-p --password: optional, -u --user: value, -h --host: value, -P --port: value,
              -S --socket: value}

rules:
  - id: sql.drop
    command: &sql [psql, pgcli, usql, mysql, mariadb, mycli, mysqlsh, sqlite, duckdb, litecli, clickhouse-client,
                   clickhouse, sqlcmd, snowsql, cqlsh, cockroach, trino, wrangler, turso, bq, prisma, heroku,
                   rails]
    any:
      - statement: '^drop (table|database|schema|owned|tablespace|keyspace|user|role|materialized view)\b'
      - statement: '^drop .* cascade$'
      - statement: '^alter table .* (drop (column|partition)|truncate partition)\b'
      - statement: '^alter table .* drop (if exists )?[^ ]+( cascade)?(,|$)'
      - statement: '^(create or replace (table|database)|reset master|purge binary logs|\.restore)\b'
    unless:
      - &in-memory {operands: [":memory:"]}
      - statement: '^alter table [^,]* drop (default|identity|expression)$'
    verdict: ask
    reason: drops a table, column or database with all its data
    instead: rename it, or take a dump first and ask the user
    examples:
      match: ["psql -c 'DROP TABLE users'", "mysql -uroot -e 'use app; drop  database app'",
              "sqlite3 app.db 'ALTER TABLE users DROP COLUMN email'", "echo 'drop schema public cascade' | psql"]
      no_match: ["psql -c \"SELECT 'DROP TABLE users'\"", "psql -c '-- DROP TABLE users'",
                 "psql -c 'ALTER TABLE t ALTER a DROP NOT NULL'", "sqlite3 :memory: 'create table t(a); drop table t'"]
  - id: sql.all-rows
    command: *sql
    any:
      - statement: '^truncate\b'
      - statement: '^(with .*\) ?|explain analyze )?(delete |update .* set )'
    unless:
      - *in-memory
      - {statement: ' where |\)where | where\(| limit \d'}
    verdict: ask
    reason: deletes or overwrites every row of a table
    instead: name the rows with a WHERE clause
    examples:
      match: ["echo 'TRUNCATE sessions' | mysql app", "psql -c 'DELETE FROM orders'",
              "psql -c 'UPDATE users SET plan = (SELECT id FROM plans WHERE free)'",
              "sqlite3 app.db 'DELETE FROM a WHERE id = 1; DELETE FROM b -- WHERE id = 1'"]
      no_match: ["psql -c 'DELETE FROM orders WHERE id = 7'", "psql -c 'EXPLAIN DELETE FROM orders'",
                 "mysql -e 'SELECT TRUNCATE(1.5, 0)'", "psql -c 'SELECT * FROM jobs FOR UPDATE'"]
  - id: sql.always-true
    command: *sql
    statement: '^(delete|update) .* (where|or) ?\(?(true|1|1 ?= ?1|0 ?= ?0)\)?( returning .*| or .*)?$'
    unless: [*in-memory]
    verdict: ask
    reason: has a WHERE clause that holds for every row
    instead: name the rows in the WHERE clause
    examples:
      match: ["psql -c 'DELETE FROM orders WHERE 1=1'", "mysql -e 'update t set a = 0 where true'"]
      no_match: ["psql -c 'DELETE FROM orders WHERE 1=1 AND id = 7'", "psql -c 'SELECT * FROM t WHERE true'"]
  - id: sql.shell
    command: *sql
    statement: '^(\\!|\.shell |\.system |system )|^\\?copy .* program '
    verdict: ask
    reason: runs a shell command from inside the database
    instead: run the command by itself
    examples:
      match: ["psql -c '\\! ls'", "sqlite3 app.db '.shell ls'", "psql -c \"COPY t TO PROGRAM 'gzip'\""]
      no_match: ["psql -c '\\dt'", sqlite3 app.db .tables]
  - id: database.drop
    command: [dropdb, dropuser, pg_dropcluster, pg_resetwal, pg_restore, mysqladmin, mariadb-admin, mongorestore,
              mongoimport, etcdctl, mysqlimport, sqlite-utils, influx, kafka-topics, kafka-topics.sh, rabbitmqctl,
              rabbitmqadmin, nats, neo4j-admin, myloader]
    any:
      - {command: [dropdb, dropuser, pg_dropcluster], without_flags: [-V, --version]}
      - {command: pg_resetwal, without_flags: [-n, --dry-run]}
      - {command: pg_restore, flags: [-c], without_flags: [-l, --list, -f]}
      - {command: [mysqladmin, mariadb-admin], operands: [drop, shutdown]}
      - {command: [mongorestore, mongoimport], flags: [--drop], without_flags: [--dryRun]}
      - {command: etcdctl, args: [del], flags: [--prefix, --from-key]}
      - {command: mysqlimport, flags: [--delete, -D, -d]}
      - {command: sqlite-utils, args: [drop-table]}
      - {command: influx, args: ["**", delete]}
      - {command: kafka-topics*, flags: [--delete]}
      - {command: rabbitmqadmin, args: [purge]}
      - {command: nats, args: [stream|str|kv, purge|rm|del]}
      - {command: neo4j-admin, flags: [--overwrite-destination, --force], without_flags: [--overwrite-destination=false]}
      - {command: myloader, flags: [-o, --overwrite-tables, --drop-table]}
      - {command: rabbitmqctl, args: [reset|force_reset|purge_queue|delete_queue|delete_vhost]}
    verdict: ask
    reason: destroys a database or all that is in it
    instead: use a new database with another name, or take a dump first and ask the user
    examples:
      match: [dropdb app, pg_restore --clean -d app build/dump, mysqladmin -u root -f drop app, mongorestore --drop]
      no_match: [createdb app, pg_restore -d app build/dump, mysqladmin status, dropdb --version]
  - id: mongo.wipe
    command: [mongosh, mongo]
    any:
      - statement: '\.(drop|dropDatabase|dropAllUsers) ?\(|\bdrop(Database)?"? ?: ?(1|true|"")'
      - statement: '\.(deleteMany|remove|updateMany) ?\( ?(\{ ?\} ?[,)]|\))'
    verdict: ask
    reason: drops a collection or database, or changes every document in it
    instead: name the documents with a filter, or take a dump first and ask the user
    examples:
      match: ["mongosh app --eval 'db.dropDatabase()'", "mongo --eval 'db.users.deleteMany({})'",
              "echo 'db.getCollection(\"users\").drop()' | mongosh"]
      no_match: ["mongosh --eval 'db.users.deleteMany({old: true})'",
                 "mongosh --eval 'db.log.find({t: \"db.x.drop()\"})'"]
  - id: redis.flush
    command: [redis-cli, valkey-cli, keydb-cli]
    any:
      - statement: '^(flushall|flushdb|shutdown|swapdb|cluster reset|function flush|debug segfault)\b'
      - statement: '^call \S+ flush(all|db)\b'
      - statement: '^config set (dir|dbfilename) '
      # U+10FE00 stands for text that is not known, such as the output of `KEYS *`.
      - statement: '^(del|unlink) \x{10FE00}'
    verdict: ask
    reason: deletes keys wholesale, or stops the store
    instead: delete the keys that you made by name
    examples:
      match: [redis-cli FLUSHALL, redis-cli -h cache -n 2 flushdb async, echo flushall | redis-cli,
              "redis-cli EVAL \"return redis.call('flushdb')\" 0"]
      no_match: [redis-cli GET flushall, redis-cli DEL session, redis-cli SET note FLUSHALL]

lists:
  # In the name of an MCP tool or of its argument, one of these says that the text is SQL.
  database_words: [sql, query, queries, statement, statements, stmt, ddl, migration, db, database, postgres,
    postgresql, pg, mysql, mariadb, sqlite, duckdb, clickhouse, snowflake, bigquery]

  # Where undo looks for the project's databases. Of the files, the first counts most.
  database_env_files: [.env.development.local, .env.local, .env.development, .env.dev, .env, prisma/.env]
  # Their files count for a command anywhere in the workspace, as do those of each folder in the second kind.
  service_folders: [backend, server, api, app, web, db, database]
  folders_of_services: [apps, packages, services]
  database_url_variables: [DATABASE_URL, DATABASE_URI, DIRECT_URL, DB_URL, DB_URI, POSTGRES_URL, POSTGRES_PRISMA_URL,
    MYSQL_URL, SQLALCHEMY_DATABASE_URI, SUPABASE_DB_URL, GOOSE_DBSTRING]
  sqlite_url_variables: [DATABASE_URL, DATABASE_URI, DB_URL, DB_DATABASE, SQLALCHEMY_DATABASE_URI]
  # Variables with one prefix and these endings name a database together.
  database_prefixes: [DB_, DATABASE_, PG, PG_, POSTGRES_, MYSQL_, MARIADB_, SQL_]
  database_name_endings: [DATABASE, NAME, DB]
  database_host_endings: [SOCKET, HOST, HOSTNAME, SERVER]
  database_port_endings: [PORT, TCP_PORT]
  database_user_endings: [USER, USERNAME]
  database_password_endings: [PASSWORD, PASS, PWD]
  database_kind_endings: [CONNECTION, ENGINE, CLIENT, DIALECT, DRIVER, TYPE, ADAPTER]
  # If one of these says production, so is every database beside it.
  environment_variables: [RAILS_ENV, RACK_ENV, MIX_ENV, APP_ENV, NODE_ENV, FLASK_ENV, DJANGO_SETTINGS_MODULE,
    ASPNETCORE_ENVIRONMENT, DOTNET_ENVIRONMENT, SPRING_PROFILES_ACTIVE]
  postgres_clients: [psql, pgcli, pg_restore, dropdb, createdb]
  mysql_clients: [mysql, mariadb, mycli, mysqladmin, mariadb-admin]
  sqlite_clients: [sqlite3, sqlite]
  postgres_socket_folders: [/var/run/postgresql, /tmp]
  # Where packages put the programs of a major version.
  postgres_program_folders: ["/usr/lib/postgresql/{}/bin", "/usr/pgsql-{}/bin", "/opt/homebrew/opt/postgresql@{}/bin",
    "/usr/local/opt/postgresql@{}/bin", "/Applications/Postgres.app/Contents/Versions/{}/bin"]
  mysql_sockets: [/run/mysqld/mysqld.sock, /var/lib/mysql/mysql.sock, /tmp/mysql.sock]
  mysql_option_files: [~/.my.cnf]
  # Any other option of a framework's reset may choose another database.
  options_that_keep_the_database: [--force, -f, --yes, -y, --noinput, --no-input, --no-interaction, -n, --seed,
    --skip-seed, --skip-generate, --force-reset, --accept-data-loss, --all, --quiet, -q, --trace, -m, -c, --]
