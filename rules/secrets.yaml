# Which files hold secrets. A name is judged first, in lower case. One that says nothing either way is a
# secret if it lies in a secret folder or store.
lists:
  # Keys and tokens that are redacted by their prefix: that, what follows it, the least length of that, and the kind.
  # Where one prefix starts another, the longer comes first. What follows is one of:
  #   plain     letters and digits
  #   dashed    with `_` and `-` too
  #   random    as `dashed`, after a prefix that ordinary names have too: a long part must look random
  #   1, 2, 3   at least so many `dashed` parts, with dots between them
  #   capitals  capitals and digits, of exactly the length
  #   slashed   the rest of a URL's path, or base64
  token_shapes:
    - AKIA capitals 16 aws-key
    - ASIA capitals 16 aws-key
    - ABSK slashed 100 aws-key
    - ghp_ plain 20 github-token
    - gho_ plain 20 github-token
    - ghu_ plain 20 github-token
    - ghs_ 1 20 github-token
    - ghr_ plain 20 github-token
    - github_pat_ random 22 github-token
    - glpat- 1 20 gitlab-token
    - glrt- 1 20 gitlab-token
    - gldt- dashed 20 gitlab-token
    - sk-ant- dashed 20 anthropic-key
    - sk-proj- dashed 20 openai-key
    - sk- random 20 api-key
    - gsk_ plain 40 api-key
    - xai- plain 40 api-key
    - pplx- plain 40 api-key
    - hf_ plain 30 huggingface-token
    - AIza dashed 30 google-key
    - ya29. 1 20 google-token
    - GOCSPX- dashed 20 google-secret
    - xoxb- dashed 16 slack-token
    - xoxp- dashed 16 slack-token
    - xoxa- dashed 16 slack-token
    - xoxe- dashed 16 slack-token
    - xapp-1- dashed 16 slack-token
    - hooks.slack.com/services/ slashed 20 slack-webhook
    - sk_live_ plain 16 stripe-key
    - sk_test_ plain 16 stripe-key
    - rk_live_ plain 16 stripe-key
    - whsec_ slashed 24 webhook-secret
    - npm_ plain 36 npm-token
    - pypi-AgE dashed 40 pypi-token
    - rubygems_ plain 48 rubygems-token
    - dckr_pat_ dashed 20 docker-token
    - SG. 2 60 sendgrid-key
    - dop_v1_ plain 64 digitalocean-token
    - shpat_ plain 32 shopify-token
    - hvs. random 24 vault-token
    - lin_api_ plain 32 linear-key
    - glsa_ dashed 32 grafana-token
    - tskey- random 24 tailscale-key
    - ATATT3 dashed 100 atlassian-token
    - AGE-SECRET-KEY-1 plain 50 private-key
    - eyJ 3 30 jwt
  # The ends of names whose values are redacted: those that a person chooses, and those that a machine makes.
  # A space is `_`, `-`, `.` or nothing.
  password_keys: [password, passwd, passphrase, db_pass]
  secret_keys: [secret, secret key, secret key base, token, api key, access key, account key, private key,
    private key id, client key data, encryption key, signing key, _auth]
  # Words that follow a name such as `password` in code, help texts and messages.
  not_secret_values: ["true", "false", "null", none, undefined, string, value, option, argument, flag, required,
    optional, instead, password, secret, token]
  # With no command to run, they print every variable.
  variable_listers: [printenv, env, genv]
  # So do these, with the filter `env`.
  json_filters: [jq, gojq, jaq]
  # Keys, tokens and logins below the home folder, on Linux and macOS.
  home_secret_stores: [.ssh, .gnupg, .aws/credentials, .aws/sso/cache, .aws/cli/cache, .azure, .config/gcloud,
    .boto, .s3cfg, .kube/config, .docker/config.json, .config/containers/auth.json, .config/helm/registry,
    .oci, .config/doctl, .config/hcloud, .config/rclone/rclone.conf, .fly/config.yml, .config/.wrangler,
    .wrangler/config, .config/netlify, .local/share/com.vercel.cli, .config/configstore/firebase-tools.json,
    .databrickscfg, .vault-token, .terraformrc, .npmrc, .yarnrc.yml, .m2/settings.xml,
    .m2/settings-security.xml, .gradle/gradle.properties, .composer/auth.json, .config/composer/auth.json,
    .config/pypoetry/auth.toml, .bundle/config, .nuget/NuGet/NuGet.Config, .config/gh/hosts.yml, .config/hub,
    .config/glab-cli, .config/github-copilot, .config/op, .config/sops, .config/stripe, .config/Bitwarden CLI,
    .password-store, .local/share/keyrings, .local/share/kwalletd, .pki, .my.cnf, .mylogin.cnf, .authinfo,
    .kaggle, .cache/huggingface/token, .cache/huggingface/stored_tokens, .huggingface/token, .claude.json,
    .codex/auth.json, .gemini/oauth_creds.json, .pi/agent/auth.json, .local/share/opencode/auth.json,
    .mozilla, .config/google-chrome, .config/chromium, .config/BraveSoftware, .bitcoin, .ethereum/keystore,
    .electrum, .config/solana/id.json, .cargo/credentials.toml, .netrc, .git-credentials, Library/Keychains,
    Library/Cookies, Library/Application Support/Google/Chrome, Library/Application Support/Firefox]
  system_secret_stores: [/etc/shadow, /etc/shadow-, /etc/gshadow, /etc/master.passwd, /etc/ssl/private,
    /etc/wireguard, /etc/krb5.keytab, /etc/kubernetes/admin.conf, /etc/NetworkManager/system-connections,
    /Library/Keychains, /private/etc/master.passwd, /private/etc/ssl/private, /private/etc/krb5.keytab,
    /private/var/db/dslocal]
  # Folders of these names, wherever they are.
  secret_folders: [.ssh, .gnupg, secrets, .secrets, credentials, .credentials]
  # A name that holds `secret` or `credentials` counts too.
  secret_names: [.netrc, _netrc, .pgpass, .pypirc, .htpasswd, .dev.vars, .dockercfg, kubeconfig, wallet.dat]
  secret_name_starts: [.env, id_rsa, id_dsa, id_ecdsa, id_ed25519, ssh_host_, service-account,
    service_account]
  secret_endings: [pem, key, env, p8, p12, pfx, ppk, jks, keystore, kdbx, keytab, keychain, keychain-db]

  # The rest say that a file is no secret. These are source code, its documents and what is built from it, and
  # public keys and certificates.
  plain_endings: [rs, go, py, pyi, pyc, js, mjs, cjs, jsx, ts, mts, cts, tsx, vue, svelte, astro, java, kt,
    kts, scala, c, h, cc, cpp, hpp, cs, swift, m, rb, php, ex, exs, erl, hs, ml, lua, dart, zig, nix, sh,
    bash, zsh, ps1, sql, tf, proto, graphql, html, css, scss, md, mdx, rst, adoc, snap, map, lock, log, patch,
    diff, o, a, so, class, rlib, png, svg, pub, crt, cer]
  # A folder called `credentials` that holds such a file is a package of source code.
  code_endings: [rs, go, py, js, mjs, ts, tsx, java, kt, scala, c, cc, cpp, cs, swift, rb, php, ex, dart]
  # Words in a name, between dots, dashes or underscores.
  template_words: [example, examples, sample, template, tmpl, tpl, dist, defaults, schema, j2, baseline]
  public_name_starts: [known_hosts, authorized_keys]
  # In the name of a `.key` file.
  public_key_words: [pub, public]
  # In the name of a `.pem` file that has none of the private words.
  public_pem_words: [ca, cacert, cacerts, cert, certificate, certificates, chain, fullchain, bundle, roots,
    pub, public, pubkey, csr]
  private_pem_words: [private, priv, privkey]
  public_folders: [/etc/ssl/certs, /etc/pki/ca-trust, /usr/share, /usr/lib, /usr/include]
  # What is in folders of these names was published, or built.
  fetched_folders: [node_modules, site-packages, vendor, target, .git]

  # Which values are secrets, by the words in the name of their variable or setting.
  secret_name_words: [token, secret, password, passwd, pass, passphrase, apikey, authtoken, credential, credentials]
  # As the last word, if the value is long and looks random.
  key_words: [key, pat, auth, pwd, salt, cookie]
  # With one of these, it is about a secret and is none.
  plain_name_words: [file, path, dir, url, uri, endpoint, name, id, type, helper, command, ttl, expiry, expires,
    expiration, limit, length, header, public, publishable, gpg]
  not_secret_values: ["true", "false", none, "null", unset, empty, undefined]

  # Where content decides, a value is no secret if its letters and digits are one of the first, or hold one of the second.
  usual_passwords: [password, secret, postgres, mysql, root, admin, guest, user, app, dev, test, testing, local, redis,
    minioadmin, pass, token, todo]
  stand_in_parts: [changeme, changethis, replace, your, example, placeholder, dummy, sample, xxxx, abcdef, "123456",
    "000000", redacted, insecure]
  # Such keys are often meant for a browser, or for a sandbox.
  often_public_starts: [eyJ, AIza, sk_test_, pk_, phc_]
  # A file with one of these keeps its secrets encrypted.
  encryption_marks: ["ENC[", $ANSIBLE_VAULT, "encrypted:", SealedSecret, GITCRYPT, age-encryption.org]
  # What they write is a private key, unless its name says otherwise.
  key_makers: [ssh-keygen, openssl, age-keygen, keytool, mkcert]
  # Binary content or one bare word in such a file is a key.
  key_file_endings: [key, p8, p12, pfx, ppk, jks, keystore, kdbx, keytab]
  # A file with such an ending, or with none, is looked into before it is printed.
  settings_endings: [json, jsonc, yaml, yml, toml, ini, cfg, conf, config, properties, xml, plist, tfvars, tfstate,
    fish, local, txt]
  # Words in the path of a file whose keys are taken to be made up.
  example_words: [test, tests, testdata, spec, specs, fixture, fixtures, mock, mocks, snap, snapshots, lock]
  compose_files: [compose.yaml, compose.yml, docker-compose.yaml, docker-compose.yml, compose.override.yaml,
    docker-compose.override.yml]

  # How text gets to the output. These programs print the lines that match.
  greps: [grep, egrep, fgrep, ggrep, rg]
  # These print lines whole, or not at all.
  line_keepers: [cat, gcat, sort, gsort, uniq, head, tail, tac, less, more]
  # These print their input in some form, as does any program with a `print` operand or inline code.
  input_printers: [tr, tee, rev, envsubst, col, ts, base64, base32, xxd]
  # In inline code, one of the first followed by one of the second prints variables.
  code_printers: [print, console.log, puts, echo]
  code_environments: [os.environ.get, os.environ, os.getenv, dict(os.environ, process.env, $ENV, ENVIRON, ENV, getenv]
