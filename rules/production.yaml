# Commands that change, test or migrate something. Such a rule is a finding only if one of the things that
# `targets` lists under its id is production. `src/rules/target.rs` explains their keys.
lists:
  production_words: [prod, production, live]
  # Before one of those, as in `non-prod`.
  not_production_words: [non, not, pre]
  # The keys of connection strings such as `host=db dbname=shop` and `Server=db;Database=shop`, in lower case.
  address_host_keys: [host, hostaddr, server, servername, data source, address, service, socket, unix_socket, socketpath]
  address_name_keys: [dbname, database, databasename, initial catalog]
  address_user_keys: [user, username, user id, uid]
  address_password_keys: [password, pwd]

rules:
  - id: production.test
    command: [npm, pnpm, yarn, bun, deno, node, make, just, task, turbo, nx, pytest, py.test, unittest, tox, nox, jest,
              vitest, mocha, ava, playwright, cypress, rspec, cucumber, phpunit, pest, behat, gotestsum, cargo-nextest,
              cargo, go, mix, dotnet, mvn, mvnw, gradle, gradlew, sbt, rails, rake, composer, php, artisan, manage.py,
              django-admin, python]
    any:
      - {command: [pytest, py.test, unittest, tox, nox, jest, vitest, mocha, ava, rspec, cucumber, phpunit, pest, behat,
                   gotestsum, cargo-nextest]}
      - {args: [&test "test|t|tests|test[:_-]*|*[:_-]test|e2e|e2e:*|spec|nextest|integrationTest"]}
      - {command: [npm, pnpm, yarn, bun, deno, composer, turbo, nx], args: ["**", run|run-script|task, *test]}
      - {command: [make, just, task, mvn*, gradle*, sbt], operands: [*test, verify, "*:test"]}
      - {command: cypress, args: [run]}
      - {command: node, flags: [--test]}
      - {command: [php, python], args: ["*artisan|*manage.py", test]}
    unless: [{flags: [--collect-only, --co, --listTests, --list, --no-run, --version]}]
    verdict: ask
    reason: runs tests against production
    instead: point the tests at a database of their own, such as one on localhost
    examples:
      match: ["DATABASE_URL=postgres://db.prod.example/shop npm test", PGHOST=live-db python -m pytest,
              "MONGODB_URI=mongodb://db/shop_production cargo test", DB_HOST=prod-db make test]
      no_match: [NODE_ENV=production npm test, "DATABASE_URL=postgres://localhost/products_test pytest",
                 "DATABASE_URL=postgres://db.prod.example/shop npm run build"]
  - id: production.migration
    command: [prisma, drizzle-kit, knex, sequelize, sequelize-cli, typeorm, typeorm-ts-node-commonjs, mikro-orm, alembic,
              flask, flyway, liquibase, sqlx, diesel, dbmate, goose, migrate, atlas, sea-orm-cli, supabase, dotnet,
              dotnet-ef, cargo, mix, rails, rake, php, artisan, console, manage.py, django-admin, django, python, node,
              tsx, ts-node, npm, pnpm, yarn, bun, make, just, task, mvn, mvnw, gradle, gradlew]
    any:
      - {command: prisma, args: [migrate, dev|deploy|reset|resolve]}
      - {command: [prisma, supabase], args: [db, push|seed|execute|reset]}
      - {command: drizzle-kit, args: [push*|migrate]}
      - {command: [alembic, flask], operands: [upgrade, downgrade, stamp]}
      - {command: [flyway, liquibase, dbmate, goose, migrate, atlas, sea-orm-cli],
         operands: [migrate, up, up-*, down, down-*, update, rollback*, redo, reset, apply, clean, drop*, repair, force]}
      - {command: [sqlx, diesel, cargo, dotnet, dotnet-ef],
         args: ["**", migrate|migration|database, run|revert|redo|reset|drop|setup|update]}
      - {command: mix, operands: [ecto.migrate, ecto.rollback, ecto.reset, ecto.drop, ecto.setup, "*seeds.exs"]}
      - {command: [manage.py, django-admin, django], args: [&django migrate|flush|loaddata|reset_db]}
      - {command: python, args: ["*manage.py", *django]}
      - {command: [python, node, tsx, ts-node, bun], args: ["migrate.*|seed.*|*/migrate.*|*/seed.*"]}
      - command: [knex, sequelize*, typeorm*, mikro-orm, rails, rake, php, artisan, console, npm, pnpm, yarn, bun, make,
                  just, task, mvn*, gradle*]
        operands: ["migrate|migrate:*|*[:_-]migrate|*:migrate:*|migrate-up|migrate-down|*flywayMigrate|liquibase:update",
                   "seed|seed:*|*[:_-]seed|*:seed:*|*:fixtures:load|*schema:load|*schema:sync|*schema:drop|*schema:update",
                   "db[:_-]push*|db[:_-]reset*|db:drop*|db:wipe|db:setup*|db:prepare|db:rollback*|db:truncate_all",
                   "migration:run|migration:up|migration:down|migration:revert|migration:fresh"]
    unless:
      - {flags: [--dry-run, --pretend, --plan, --sql, --dump-sql, --check]}
      - {operands: ["*:status", "*:make", "*:list", "*:generate", "*:create", "*:currentVersion", --plan, --pretend,
                    --check, --help]}
      - {command: [npm, pnpm, yarn, bun], args: [install|i|add|remove|uninstall|view|info|exec|dlx|x]}
      - {command: [dbmate, goose, migrate, atlas, sea-orm-cli, flyway], operands: [status, diff, new, create, lint, hash]}
    verdict: ask
    reason: migrates or seeds production
    instead: try it on a local database, and leave production to the user
    examples:
      match: ["DATABASE_URL=postgres://db.prod.example/shop npx prisma db push", "RAILS_ENV=production rails db:migrate",
              "npx knex migrate:latest --env production", "flyway -url=jdbc:postgresql://prod-db/shop migrate",
              PGDATABASE=shop_live python manage.py migrate, "DB_HOST=prod-db npm run db:seed"]
      no_match: ["DATABASE_URL=postgres://db.prod.example/shop npx prisma generate", "rails db:migrate",
                 "RAILS_ENV=production rails db:migrate:status", "RAILS_ENV=production rails assets:precompile"]
  - id: production.postgres
    command: [psql, pgcli, usql, pg_restore, dropdb, createdb]
    any:
      # U+10FE00 stands for text that is not known, such as what another program pipes in.
      - {statement: &writes '^(with .*\) ?|explain analyze )?(insert|update|delete|merge|replace|alter|create|drop|truncate|grant|revoke|rename|call|do|load|reindex|refresh)\b|^\\?copy [^(]\S* ?(\(.*\) )?from |^(\\i|source) |^\x{10FE00}'}
      - {command: [pg_restore, dropdb, createdb], without_flags: [-l, --list, -f]}
    verdict: ask
    reason: &changes changes production
    instead: &show show the user the change, and let them make it
    examples:
      match: ["psql -h db.prod.example -c 'UPDATE users SET plan = 1 WHERE id = 7'",
              "pg_dump shop | psql postgres://db/shop_live"]
      no_match: ["psql -h db.prod.example -c 'SELECT 1'", "psql -U prod shop -c 'INSERT INTO t VALUES (1)'"]
  - id: production.database
    command: [mysql, mariadb, mycli, mysqlsh, sqlite, duckdb, clickhouse-client, sqlcmd, cockroach, mongosh, mongo,
              mongorestore, mongoimport]
    any:
      - {statement: *writes, command: [mysql*, mariadb, mycli, sqlite, duckdb, clickhouse-client, sqlcmd, cockroach]}
      - {command: [mongosh, mongo], statement: '\.(insert|update|delete|remove|replace|drop|create|rename|bulkWrite|findOneAnd|findAndModify)\w* ?\('}
      - {command: [mongorestore, mongoimport], without_flags: [--dryRun]}
    verdict: ask
    reason: *changes
    instead: *show
    examples:
      match: ["mysql -h prod-db shop -e 'DELETE FROM carts WHERE id = 7'", "mysql shop_live -e 'INSERT INTO t VALUES (1)'",
              "mongosh mongodb://db/shop_prod --eval 'db.users.updateOne({}, {})'"]
      no_match: ["mysql -h prod-db shop -e 'SHOW TABLES'", "sqlite3 app.db 'INSERT INTO prod VALUES (1)'"]
  - id: production.redis
    command: [redis-cli, valkey-cli]
    statement: '^([hml]?set\w*|[hx]?del|unlink|flush\w+|p?expire\w*|rename\w*|(incr|decr)\w*|[lr](push|pop)|[szx]add|[lsz]rem\w*|[lx]trim|eval|config set)\b'
    verdict: ask
    reason: *changes
    instead: *show
    examples:
      match: [redis-cli -h cache.prod.example DEL session]
      no_match: [redis-cli -h cache.prod.example GET session, redis-cli SET mode production]
  - id: production.kubernetes
    command: [kubectl, oc, kubecolor, helm, helmfile, skaffold, flux]
    any:
      - {args: [apply|create|delete|edit|patch|replace|scale|autoscale|set|label|annotate|taint|drain|cordon|uncordon]}
      - {args: [expose|run|install|upgrade|uninstall|rollback|sync|destroy|deploy|test|reconcile|suspend|resume]}
      - {args: [exec], operands: ["*migrate", "*seed", "db:*", upgrade, flush]}
      - {args: [rollout, restart|undo|pause|resume]}
    unless:
      - {flags: [--dry-run, --local], without_flags: [--dry-run=none, --dry-run=false]}
      - {command: helm, args: [create]}
    verdict: ask
    reason: *changes
    instead: *show
    examples:
      match: [kubectl --context prod-eu apply -f k8s/, kubectl -n production rollout restart deploy/web,
              helm upgrade web ./chart --kube-context live, kubectx prod && kubectl scale deploy/web --replicas 0]
      no_match: [kubectl --context prod-eu get pods, kubectl --context kind-dev apply -f k8s/,
                 kubectl --context prod apply -f k8s/ --dry-run=server, kubectl --context non-prod apply -f k8s/]
  - id: production.aws
    command: [aws, cdk, sam, serverless, sls, sst, eb, eksctl]
    any:
      - {command: aws, args: ["*", "*"]}
      - {args: [deploy|destroy|remove|delete|sync|create|scale|upgrade]}
    unless:
      - {command: aws, args: ["*", "describe*|list*|get*|batch-get-*|head-*|search*|lookup-*|filter-*|select*|validate-*"]}
      - {command: aws, args: ["*", "ls|presign|scan|query|tail|wait|help|simulate-*|estimate-*|download-*|update-kubeconfig"]}
      - {command: aws, args: [configure|sso|sts|help|history]}
      - {command: aws, args: [logs, start-query|stop-query|start-live-tail]}
      - {command: aws, args: ["*", "*", help]}
      - {command: aws, args: [s3, cp|sync, "s3://*", "!(s3://*)"]}
    verdict: ask
    reason: *changes
    instead: *show
    examples:
      match: [AWS_PROFILE=production aws cloudfront update-distribution --id E1, npx serverless deploy --stage prod,
              "aws --profile live s3 cp README.md s3://site/"]
      no_match: [aws --profile prod ec2 describe-instances, "aws --profile prod s3 cp s3://site/a.txt build/",
                 AWS_PROFILE=prod aws --profile dev ecs update-service --service web]
  - id: production.gcloud
    command: [gcloud]
    operands: [&verbs "create|delete|update|deploy|patch|set|set-*|add|add-*|remove|remove-*|update-*|start|stop|restart|reset|resize|import|restore|enable|disable|upgrade|submit|execute|scale|swap|rm|mv|upload|upload-*"]
    unless: [{args: [config|auth|components|help]}]
    verdict: ask
    reason: *changes
    instead: *show
    examples:
      match: [gcloud --project shop-prod compute instances stop web-1]
      no_match: [gcloud --project shop-prod compute instances list, gcloud config set project shop-prod]
  - id: production.azure
    command: [az]
    operands: [*verbs]
    unless: [{args: [account|config|extension|bicep]}]
    verdict: ask
    reason: *changes
    instead: *show
    examples:
      match: [az webapp restart -n shop -g shop-prod, az vm stop -n web --subscription Production]
      no_match: [az webapp list -g shop-prod, az account set --subscription Production]
  - id: production.terraform
    command: [terraform, tofu, opentofu, terragrunt]
    any:
      - {args: [apply|destroy|import|taint|untaint|refresh|test]}
      - {args: [run-all|run, apply|destroy]}
      - {args: [state, mv|rm|push|replace-provider]}
    verdict: ask
    reason: *changes
    instead: *show
    examples:
      match: [TF_WORKSPACE=prod terraform apply, terraform workspace select production && terraform import a.b c,
              terraform apply -var-file=prod.tfvars]
      no_match: [TF_WORKSPACE=prod terraform plan, TF_WORKSPACE=staging terraform apply]
  - id: production.platform
    command: [pulumi, heroku, fly, flyctl, wrangler, firebase, ansible-playbook]
    any:
      - {command: pulumi, args: [up|update|destroy|import|refresh]}
      - {command: heroku, args: ["run|restart|rollback|*:set|*:unset|*:scale|*:restart|*:stop|*:on|*:create|*:rollback"]}
      - {command: [fly, flyctl, wrangler, firebase], args: [deploy|scale|rollback]}
      - {command: [fly, flyctl, wrangler], args: ["**", set|unset|put|restart|apply]}
      - {command: ansible-playbook}
    unless:
      - {flags: [--check, --syntax-check, --list-*, --preview-only, --local]}
      - {args: [scale, show]}
    verdict: ask
    reason: *changes
    instead: *show
    examples:
      match: [pulumi up --stack prod, "heroku config:set A=1 -a shop-production", ansible-playbook -i production site.yml]
      no_match: [pulumi preview --stack prod, heroku logs -a shop-production, ansible-playbook -i staging site.yml]

targets:
  production.test:
    - what: the database
      preferred: [TEST_DATABASE_URL, DATABASE_TEST_URL, DATABASE_URL_TEST]
      variables: &databases [DATABASE_URL, DATABASE_URI, DIRECT_URL, DB_URL, DB_URI, DB_HOST, DB_NAME, DB_DATABASE,
        DATABASE_HOST, DATABASE_NAME, POSTGRES_URL, POSTGRES_PRISMA_URL, POSTGRES_HOST, POSTGRES_DB, PGHOST, PGDATABASE,
        MYSQL_URL, MYSQL_HOST, MYSQL_DATABASE, MONGODB_URI, MONGODB_URL, MONGO_URI, MONGO_URL, REDIS_URL,
        SQLALCHEMY_DATABASE_URI, SPRING_DATASOURCE_URL, SUPABASE_DB_URL, FLYWAY_URL, GOOSE_DBSTRING,
        LIQUIBASE_COMMAND_URL, TURSO_DATABASE_URL]
      env_files: [.env.test.local, .env.test, .env.testing, .env]
    - {what: the environment, operands: [RAILS_ENV=*], options: [--settings, --ds],
       variables: [RAILS_ENV, DJANGO_SETTINGS_MODULE]}
  production.migration:
    - what: the database
      options: [--url, -url, --database-url, --db-url, -database, --connection]
      operands: ["*://*", "*host=* *"]
      variables: *databases
      env_files: [.env, prisma/.env, .env.local]
    - {what: the environment, options: [--env, --environment, -environment, -e, --settings],
       operands: [RAILS_ENV=*, --env=*, --settings=*],
       variables: [RAILS_ENV, RACK_ENV, MIX_ENV, APP_ENV, NODE_ENV, FLASK_ENV, DJANGO_SETTINGS_MODULE, FLYWAY_ENVIRONMENT,
                   ASPNETCORE_ENVIRONMENT, DOTNET_ENVIRONMENT, SPRING_PROFILES_ACTIVE]}
    - {what: the settings of, options: [-configFiles, --defaults-file, --defaultsFile, --config, --knexfile]}
    - {what: the script, operands: ["db:*", "migrate:*", "seed:*"]}
  production.postgres:
    - {what: the database, options: [-h, --host], operands: ["*://*", "*host=?*"], variables: [PGHOST, PGSERVICE]}
    - {what: the database, options: [-d, --dbname], operands: ["*"], variables: [PGDATABASE]}
  production.database:
    - {what: the database, options: [-h, --host, -S], variables: [MYSQL_HOST]}
    - {what: the database, options: [--database, --db, --uri, --url], operands: ["+([! ])"]}
  production.redis:
    - {what: the store, options: [-h, -u]}
  production.kubernetes:
    - what: the Kubernetes context
      options: [--context, --kube-context, --cluster, --server, --kube-apiserver]
      variables: [HELM_KUBECONTEXT, HELMFILE_KUBE_CONTEXT, SKAFFOLD_KUBE_CONTEXT, HELM_KUBEAPISERVER]
      switched_by: [{command: kubectl, args: [config, use-context|use]}, {command: kubectx, args: ["*"]}]
      files: [--kubeconfig, $KUBECONFIG, ~/.kube/config]
      key: current-context
    - {what: the kubeconfig, unless: [--context, --kube-context], options: [--kubeconfig], variables: [KUBECONFIG]}
    - {what: the namespace, options: [-n, --namespace], variables: [HELM_NAMESPACE, SKAFFOLD_NAMESPACE],
       switched_by: [{command: kubens, args: ["*"]}]}
    - {what: the environment, options: [--environment], variables: [HELMFILE_ENVIRONMENT]}
  production.aws:
    - &aws {what: the AWS profile, options: [--profile, --aws-profile], preferred: [AWS_PROFILE],
            variables: [AWS_DEFAULT_PROFILE, AWS_VAULT]}
    - {what: the stage, options: [--stage, --config-env], variables: [SST_STAGE]}
    - {what: the resource, options: [--cluster, --stack-name, --db-instance-identifier, --db-cluster-identifier]}
  production.gcloud:
    - {what: the gcloud configuration, unless: [--project], options: [--configuration],
       variables: [CLOUDSDK_ACTIVE_CONFIG_NAME], files: [~/.config/gcloud/active_config],
       switched_by: [{command: gcloud, args: [config, configurations, activate]}]}
    - {what: the project, options: [--project], variables: [CLOUDSDK_CORE_PROJECT],
       switched_by: [{command: gcloud, args: [config, set, project|core/project]}],
       files: ["~/.config/gcloud/configurations/config_{}"], section: core, key: project}
  production.azure:
    - {what: the subscription, options: [--subscription], switched_by: [{command: az, args: [account, set]}]}
    - {what: the resource group, options: [-g, --resource-group], variables: [AZURE_DEFAULTS_GROUP]}
  production.terraform:
    - {what: the Terraform workspace, variables: [TF_WORKSPACE], files: [.terraform/environment], within: -chdir,
       switched_by: [{command: [terraform, tofu], args: [workspace, select|new]}]}
    - {what: the variables of, options: [-var-file]}
    - {what: the folder, folder: true, within: -chdir}
    - *aws
  production.platform:
    - {what: the stack, options: [--stack], variables: [PULUMI_STACK], switched_by: [{command: pulumi, args: [stack, select]}]}
    - {what: the app, options: [-a, --app, --remote, --project], variables: [HEROKU_APP, FLY_APP]}
    - {what: the environment, options: [--env, -i, --inventory, --limit], variables: [CLOUDFLARE_ENV, ANSIBLE_INVENTORY]}
    - {what: the settings of, options: [--config]}
