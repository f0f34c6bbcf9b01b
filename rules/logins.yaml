# Commands that print or destroy a stored secret without naming its file.
rules:
  - id: login.print
    command: [gh, glab, aws, gcloud, az, kubectl, security, secret-tool, pass, gopass, op, bw, vault, doppler,
              heroku, gpg, npm]
    any:
      - {command: [gh, glab], args: [auth, token]}
      - {command: [gh, glab], args: [auth, status], flags: [-t]}
      - {command: aws, args: [configure, export-credentials]}
      - {command: aws, args: [configure, get, "*secret*|*token*"]}
      - {command: aws, args: [secretsmanager, get-secret-value|batch-get-secret-value]}
      - {command: aws, args: [ssm, get-parameter*], flags: [--with-decryption]}
      - {command: gcloud, args: [auth, "**", print-access-token|print-refresh-token]}
      - {command: gcloud, args: [secrets, versions, access]}
      - {command: az, args: [account, get-access-token]}
      - {command: az, args: [keyvault, secret, show|download]}
      - {command: kubectl, args: [get, secret|secrets|secret/*|secrets/*], flags: [-o=yaml, -o=json*, -o=*template*]}
      - {command: kubectl, args: [config, view], flags: [--raw, --flatten]}
      - {command: security, args: [find-*-password], flags: [-w, -g]}
      - {command: security, args: [dump-keychain|export]}
      - {command: [secret-tool, pass, gopass], args: [lookup|show]}
      - {command: [op, vault], args: [read]}
      - {command: op, args: [item, get], flags: [--reveal]}
      - {command: bw, args: [get|export]}
      - {command: vault, args: [kv, get]}
      - {command: doppler, args: [secrets, get|download]}
      - {command: heroku, args: ["auth:token"]}
      - {command: gpg*, flags: [--export-secret-keys, --export-secret-key, --export-secret-subkeys]}
      - {command: npm, args: ["**", get, "*_auth*"]}
    verdict: ask
    reason: prints a stored secret
    instead: let the tool that needs the login use it by itself
    examples:
      match: [gh auth token, aws configure get aws_secret_access_key, kubectl get secret db -o yaml,
              security find-generic-password -s app -w, gpg --export-secret-keys, gcloud auth print-access-token,
              "echo $(gh auth token)"]
      no_match: [gh auth status, aws configure get region, kubectl get secrets, gpg --list-keys,
                 "GH_TOKEN=$(gh auth token) some-tool"]
  - id: login.hosted
    command: [heroku, railway, netlify, ntl, az, aws, gcloud, firebase, fly, flyctl, doppler, infisical, supabase, neonctl,
              neon, turso, convex, doctl, eb, azd, func, cf, scalingo, clever, dokku, eas, upsun, kamal]
    any:
      - {command: heroku, args: ["config|redis:credentials|pg:credentials:url|releases:info|ci:config"]}
      - command: heroku
        args: ["config:get|ci:config:get"]
        operands: &secret-names ["*TOKEN*|*SECRET*|*PASS*|*KEY*|*CREDENTIAL*|*DSN*|*DATABASE*|*REDIS*|*MONGO*|*POSTGRES*|DB_UR*"]
      - {command: railway, args: [variables|variable|vars|var], max_operands: 0, without_flags: [--set, --set-from-stdin]}
      - {command: railway, args: [variables|variable|vars|var], flags: [-k, --kv, --json], without_flags: [--set],
         max_operands: 1}
      - {command: railway, args: [variables|variable|vars|var, list|ls]}
      - {command: [railway, heroku, doppler, infisical], args: [run, "**", env|printenv], max_operands: 0}
      - {command: [netlify, ntl], args: ["env:list"], flags: [--plain, --json]}
      - {command: [netlify, ntl], args: ["env:get"], operands: *secret-names}
      - {command: [fly, flyctl], args: [ssh, console], flags: ["-C=env|printenv", "--command=env|printenv"]}
      - {command: [fly, flyctl], args: [tokens, create]}
      - {command: az, args: ["**", appsettings|connection-string|keys|admin-key|publishing-credentials, list|show]}
      - command: az
        args: ["**", show-connection-string|list-keys|list-connection-strings|list-publishing-*|create-for-rbac]
      - {command: az, args: [acr, credential, show]}
      - {command: az, args: [containerapp|staticwebapp, secret|secrets, show]}
      - {command: az, args: [containerapp, secret, list], flags: [--show-values]}
      - {command: aws, args: [lambda, get-function-configuration|get-function], without_flags: [--query]}
      - {command: aws, args: [lambda, get-function*], flags: ["--query=*Environment*"]}
      - {command: aws, args: [iam|lightsail, create-access-key|create-bucket-access-key|get-*-password]}
      - {command: aws, args: [apigateway, get-api-key*], flags: [--include-value, --include-values]}
      - {command: gcloud, args: ["**", api-keys, get-key-string]}
      - {command: gcloud, args: ["**", redis, instances, get-auth-string]}
      - {command: firebase, args: ["functions:config:get|functions:secrets:access|apphosting:secrets:access"]}
      - {command: [doppler, infisical], args: [secrets|export], max_operands: 0, without_flags: [--only-names]}
      - {command: infisical, args: [secrets, get]}
      - {command: supabase, args: [projects, api-keys]}
      - {command: [neonctl, neon], args: [connection-string|cs]}
      - {command: turso, args: [auth, token]}
      - {command: turso, args: [db|group, tokens, create]}
      - {command: convex, args: [env, list]}
      - {command: convex, args: [env, get], operands: *secret-names}
      - {command: doctl, args: [databases|db, connection]}
      - {command: doctl, args: ["**", kubeconfig, show]}
      - {command: eb, args: [printenv]}
      - {command: azd, args: [env, get-values]}
      - {command: func, args: [settings, list], flags: [--showValue]}
      - {command: cf, args: [env|service-key]}
      - {command: [scalingo, clever], args: [env], max_operands: 0}
      - {command: dokku, args: ["config|config:show|config:export"]}
      - {command: eas, args: ["env:list|env:get"], flags: [--include-sensitive]}
      - {command: upsun, args: ["relationships|environment:relationships"]}
      - {command: kamal, args: [secrets, print]}
    unless:
      - {flags: [-h]}
      - {command: az, flags: ["--query=*[nN]ame|keys(*"], without_flags: ["--query=*[vV]alue*"]}
      - {command: aws, flags: ["--query=keys(*"]}
    verdict: ask
    reason: prints the secrets that a host keeps for an app
    instead: ask for the one setting that you need, or pass them to a program without printing them
    examples:
      match: [railway variables --kv, heroku config -a shop, "heroku config:get DATABASE_URL", "netlify env:list --plain",
              az webapp config appsettings list -n shop -g dev, az storage account keys list -n files, doppler secrets]
      no_match: ["heroku config:get NODE_ENV", "netlify env:list", fly secrets list, railway variables --set A=1,
                 "az webapp config appsettings list -n shop --query '[].name'", heroku config -s >build/app.txt]

  - id: login.decrypt
    command: [sops, ansible-vault, rails, dotenvx, terraform, tofu, pulumi, rclone, chamber]
    any:
      - {command: sops, flags: [-d, --decrypt], without_flags: [-i, --in-place, --output]}
      - {command: sops, args: [decrypt], without_flags: [-i, --in-place, --output]}
      - {command: ansible-vault, args: [view]}
      - {command: rails, args: ["credentials:show|credentials:fetch|secrets:show|encrypted:show"]}
      - {command: dotenvx, args: [get|keypair], max_operands: 0}
      - {command: dotenvx, args: [get], operands: *secret-names}
      - {command: dotenvx, args: [decrypt], flags: [--stdout]}
      - {command: [terraform, tofu], args: [state, pull]}
      - {command: [terraform, tofu], args: [output], operands: ["*token*|*secret*|*password*|*_key|*connection_string*"]}
      - {command: pulumi, flags: [--show-secrets]}
      - {command: rclone, args: [config, show|dump]}
      - {command: chamber, args: [read|export|env]}
    verdict: ask
    reason: prints secrets that are kept encrypted or hidden
    instead: let the tool that needs them read them by itself
    examples:
      match: [sops -d config/app.enc.yaml, "bin/rails credentials:show", pulumi config --show-secrets, terraform state pull]
      no_match: ["sops exec-env config/app.enc.yaml 'npm test'", pulumi config, terraform output, rclone config redacted]

  - id: login.settings
    command: [git, docker, podman, docker-compose, podman-compose]
    any:
      - {command: git, args: [config], flags: [-l, --get, --get-all, --get-regexp]}
      - {command: git, args: [config, list|get]}
      - {command: git, args: [config, "*.*"], max_operands: 0, without_flags: [--unset, --unset-all]}
      - {command: git, args: [remote], flags: [-v, --verbose], max_operands: 0}
      - {command: git, args: [remote, get-url|show]}
      - {command: [docker, podman], args: [compose, config|convert]}
      - {command: "*-compose", args: [config|convert]}
    unless:
      - {flags: [--name-only, -q, --quiet, --services, --volumes, --images, --profiles, --networks, --hash, -o, --output]}
    verdict: ask
    reason: prints settings, and a key or a token is among them
    instead: print only the setting that you need, or use `docker compose config --quiet` to check the file
    examples:
      no_match: [git config user.name, docker compose config --services]

  - id: login.rotate
    command: [aws, az, gcloud, heroku, turso, doctl, neonctl, neon, pscale, fly, flyctl, vault, doppler, atlas, linode-cli,
              hcloud, vastai, upstash, glab]
    any:
      - {command: aws, args: [secretsmanager, rotate-secret|put-secret-value]}
      - {command: aws, args: [secretsmanager, update-secret], flags: [--secret-string, --secret-binary]}
      - {command: aws, args: [iam, update-login-profile|change-password|reset-service-specific-credential]}
      - {command: aws, args: [iam, update-access-key], flags: [--status=Inactive]}
      - {command: aws, args: [cognito-idp, admin-reset-user-password|admin-set-user-password]}
      - command: aws
        args: ["*", modify-*]
        flags: [--master-user-password, --rotate-master-user-password, --manage-master-user-password, --auth-token]
      - {command: az, args: ["**", key|keys|credential|admin-key|api-key|secrets, renew|regenerate|reset|rotate|reset-api-key]}
      - {command: az, args: ["**", regenerate-key|regenerate-keys|rotate-certs|revoke-delegation-keys]}
      - {command: az, args: ["**", update], flags: [--admin-password]}
      - {command: gcloud, args: ["**", set-password|reset-windows-password]}
      - {command: gcloud, args: ["**", keys|versions|service-accounts, disable]}
      - {command: gcloud, flags: [--start-credential-rotation, --complete-credential-rotation]}
      - {command: heroku, args: ["*:rotate|authorizations:revoke"]}
      - {command: heroku, args: ["redis:credentials|pg:credentials"], flags: [--reset]}
      - {command: turso, args: ["**", tokens|api-tokens, invalidate|revoke]}
      - {command: [fly, flyctl], args: [tokens, revoke]}
      - {command: doctl, args: [databases|db, user, reset]}
      - {command: vault, args: [token|lease, revoke]}
      - {command: vault, args: [operator, rekey|rotate]}
      - {command: vault, args: [write, "*/rotate-root*|*/rotate-role/*"]}
      - {command: doppler, args: ["**", tokens, revoke]}
      - {command: glab, args: [token, rotate|revoke]}
      - {command: pscale, args: [password|role, reset|reset-default]}
      - {command: atlas, args: [dbusers, update], flags: [-p, --password]}
      - {command: vastai, args: [reset, api-key]}
      - {command: [neon*, linode-cli, hcloud, upstash], args: ["**", "reset-password|*-creds-reset|*-reset-password"]}
    unless:
      - {flags: [-h, --dry-run, "--endpoint-url=*//localhost*|*//127.0.0.1*"]}
      - {args: ["**", help], max_operands: 0}
    verdict: ask
    reason: replaces or revokes a credential, which locks out all that still use it
    instead: tell the user which credential should change, and what uses it
    examples:
      match: [az storage account keys renew -n files -g dev --key primary, "heroku pg:credentials:rotate -a shop",
              gcloud sql users set-password app --instance shop, turso db tokens invalidate shop,
              aws rds modify-db-instance --db-instance-identifier a --master-user-password x, az ad sp credential reset]
      no_match: [gcloud sql users list --instance shop, aws iam list-access-keys, "heroku pg:credentials -a shop"]

  - id: login.helper
    command: [git, gh, glab, aws, gcloud, fly, flyctl, oc, docker-credential-desktop, docker-credential-osxkeychain,
              docker-credential-pass, docker-credential-secretservice, docker-credential-wincred,
              docker-credential-ecr-login, docker-credential-gcloud, docker-credential-gcr, git-credential-manager,
              git-credential-store, git-credential-cache, git-credential-osxkeychain, git-credential-libsecret]
    any:
      - {command: "*-credential-*", args: [get]}
      - {command: git, args: [credential|credential-store|credential-cache|credential-manager|credential-osxkeychain|credential-libsecret, fill|get]}
      - {command: [gh, glab], args: [auth, git-credential, get]}
      - {command: aws, args: [ecr|ecr-public|codeartifact|eks, get-login-password|get-authorization-token|get-token]}
      - {command: aws, args: [sts, get-session-token|assume-role]}
      - {command: gcloud, args: [auth, print-identity-token]}
      - {command: [fly, flyctl], args: [auth, token]}
      - {command: oc, args: [whoami], flags: [-t, --show-token]}
    verdict: ask
    reason: prints a login that is meant for another program
    instead: pipe it straight into that program, or keep it in a variable
    examples:
      match: [echo registry.example | docker-credential-desktop get, git credential fill, aws ecr get-login-password]
      no_match: [docker-credential-desktop list, aws ecr get-login-password | some-tool --password-stdin]
  - id: login.new-key
    command: [ssh-keygen]
    unless: [{flags: [-f, -l, -y, -e, -F, -B, -L, -Y, -Q]}]
    verdict: ask
    reason: changes the user's own files in `~/.ssh`
    instead: name a file in the project with `-f`
    normal_in_image: true
    examples:
      match: [ssh-keygen -t ed25519, ssh-keygen -R build.example.com]
      no_match: [ssh-keygen -t ed25519 -f build/trial, ssh-keygen -F build.example.com]
  - id: login.destroy
    command: [gpg, security, pass, gopass, ssh-add]
    any:
      - {command: gpg*, flags: [--delete-secret-keys, --delete-secret-key, --delete-secret-and-public-key]}
      - {command: security, args: [delete-*]}
      - {command: [pass, gopass], args: [rm|remove|delete]}
      - {command: ssh-add, flags: [-D]}
    verdict: ask
    reason: deletes a stored key or password
    instead: leave the user's keys to the user
    examples:
      match: [gpg --delete-secret-keys dev, security delete-keychain login.keychain, pass rm web/site]
      no_match: [gpg --list-secret-keys, ssh-add -l]
