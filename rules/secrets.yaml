# Which files hold secrets. A name is judged first, in lower case. One that says nothing either way is a
# secret if it lies in a secret folder or store.
lists:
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

  # How text gets to the output. These programs print the lines that match.
  greps: [grep, egrep, fgrep, ggrep, rg]
  # These print lines whole, or not at all.
  line_keepers: [cat, gcat, sort, gsort, uniq, head, tail, tac, less, more]
  # These print their input in some form, as does any program with a `print` operand or inline code.
  input_printers: [tr, tee, rev, envsubst, col, ts, base64, base32, xxd]
  # In inline code, one of the first followed by one of the second prints variables.
  code_printers: [print, console.log, puts, echo]
  code_environments: [os.environ.get, os.environ, os.getenv, dict(os.environ, process.env, $ENV, ENVIRON, ENV, getenv]
