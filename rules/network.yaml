# Programs that reach other hosts. A connection that is neither to loopback nor to an allowed domain
# is asked about by itself, so these rules only add what `strict` forbids and what no host shows.
programs:
  - names: [curl]
    safe: true
    handler: download
    output: download
    options:
      -o --output: write
      -O --remote-name --remote-name-all: switch
      -J --remote-header-name: switch
      --output-dir: value
      -D --dump-header -c --cookie-jar --trace --trace-ascii --stderr --libcurl --etag-save: write
      -d --data --data-ascii --data-binary --data-urlencode --json --url-query: send-data
      -F --form: send-data
      -H --header --proxy-header: send-data
      --data-raw --form-string: value
      -T --upload-file: send
      --url: url
      -x --proxy --preproxy --socks4 --socks4a --socks5 --socks5-hostname --doh-url: url
      -K --config: read
      -E --cert --key --cacert --capath --netrc-file --etag-compare --pubkey: read
      --unix-socket --abstract-unix-socket: value
      --resolve --connect-to: value
      -X --request: value
      -u --user -U --proxy-user --oauth2-bearer --aws-sigv4 --pass: value
      -A --user-agent -e --referer -b --cookie -w --write-out -r --range -z --time-cond -C --continue-at: value
      -m --max-time --connect-timeout --retry --retry-delay --retry-max-time --keepalive-time: value
      -y --speed-time -Y --speed-limit --limit-rate --max-redirs --max-filesize --parallel-max: value
      --proto --proto-redir --proto-default --tls-max --ciphers --cert-type --key-type --noproxy: value
      --interface --local-port --request-target --variable --mail-from --mail-rcpt -Q --quote -P -t: value
      -V --version -h --help -M --manual: dry-run
    operands: [url...]
  - names: [wget]
    safe: true
    abbreviations: true
    handler: download
    output: download
    options:
      -O --output-document: write
      -P --directory-prefix: write-into
      -o --output-file --save-cookies: write
      -a --append-output: append
      -i --input-file: read
      --post-file --body-file: send
      --post-data --body-data: value
      --spider: switch
      -n: value
      --load-cookies --certificate --private-key --ca-certificate --config: read
      --header --method --user --password --http-user --http-password -U --user-agent --referer: value
      -t --tries -T --timeout -w --wait --waitretry --read-timeout --connect-timeout --limit-rate: value
      -l --level -A --accept -R --reject -D --domains -I -X -Q --quota -B --base --cut-dirs --progress: value
      -e --execute: value
      -V --version -h --help: dry-run
    operands: [url...]
  - names: [http, https, httpie, xh, xhs, curlie, http-prompt]
    safe: true
    output: download
    stdin: send
    options:
      -o --output: write
      -a --auth -A --auth-type -p --print -s --style --pretty --session --timeout --verify --raw -H -X: value
      --cert --cert-key: read
      --version --help --offline: dry-run
    operands: [url, send-data...]
    subcommands:
      - names: [GET, POST, PUT, PATCH, DELETE, HEAD, OPTIONS, get, post, put, patch, delete, head]
        output: download
        stdin: send
        operands: [url, send-data...]
  - names: [aria2c]
    safe: true
    output: download
    options:
      -d --dir: write-into
      -o --out: write
      -i --input-file: read
      -x -s -j -k --header: value
      -v --version -h --help: dry-run
    operands: [url...]
  - names: [axel]
    safe: true
    output: download
    options: {-o --output: write, -n -s -H -U -T: value, -V --version -h --help: dry-run}
    operands: [url...]
  - names: [lynx, links, elinks, w3m]
    safe: true
    single_dash: true
    output: download
    options: {-width -cols -T -o: value, -version -help: dry-run}
    operands: [url...]
  - names: [chrome, google-chrome, google-chrome-stable, chromium, chromium-browser, firefox, safari]
    single_dash: true
    output: download
    options: {-P -profile -window-size: value, -version -help: dry-run}
    operands: [url...]
  - names: [nc, ncat, netcat, nc.*]
    safe: true
    output: download
    stdin: send
    options:
      -e --exec: script
      -c --sh-exec: script
      -l --listen: switch
      -x --proxy: host
      -o --output: write
      -p --source-port -s --source -w --wait -i -q -I -O -P -T -X -W --proxy-type: value
      -h --help --version: dry-run
    operands: [host, value...]
  - names: [telnet]
    safe: true
    output: download
    stdin: send
    options: {-l -b -e -n: value}
    operands: [host, value]
  - names: [socat]
    output: download
    stdin: send
  - names: [ssh, autossh, mosh]
    output: download
    stdin: send
    options:
      -i -F: read
      -E: append
      -J: host
      -o: value
      -L -R -D -W -w: value
      -p -l -b -B -c -e -I -m -O -P -S: value
      -V -G: dry-run
    operands: [host, remote-script]
  - names: [scp]
    remote_paths: true
    options: {-r: recursive, -i -F: read, -J: host, -S: script, -o: value, -P -c -l -D -X: value}
    operands: [copy..., destination]
  - names: [sftp, ftp, lftp, tftp]
    stdin: send
    options: {-i -F -b: read, -J: host, -o: value, -P -c -l -B -R -s -e -u: value}
    operands: [host, value...]
  - names: [ssh-keygen]
    options: {-f: write, -t -b -C -N -P -m -E -a -I -n -V -O -Y -F -R: value, -s: read}
    forms:
      - {flags: [-l, -y, -e, -F, -B, -L, -Y], options: {-f: read}}
      - {flags: [-R], options: {-f: edit}}
  - names: [ssh-add]
    options: {-t -E: value}
    operands: [read...]
  - names: [mail, mailx, sendmail, mutt]
    stdin: send
    options: {-s -c -b -r -f: value, -a -A: send}

rules:
  - id: banned.network
    command: [aria2c, axel, chrome, google-chrome, google-chrome-stable, chromium, chromium-browser,
              curl, curlie, firefox, http, https, http-prompt, httpie, links, elinks, lynx, nc, nc.*, ncat,
              netcat, safari, scp, sftp, ssh, telnet, w3m, wget, xh, xhs]
    verdict: allow
    strict: deny
    reason: is a network tool, which the strict profile bans
    instead: ask the user to fetch what is needed
    examples:
      match: ["curl http://localhost:3000/health", "wget -qO- http://127.0.0.1:8000", nc -z localhost 5432]
      no_match: [which curl, grep -rn curl src]
  - id: network.listen
    command: [nc, nc.*, ncat, netcat]
    flags: [-l]
    unless: [{operands: [localhost, 127.*, "::1"]}]
    verdict: ask
    strict: deny
    reason: listens for connections from other hosts
    instead: listen on loopback only, as in `nc -l 127.0.0.1 PORT`
    examples:
      match: [nc -lvp 4444, ncat --listen 8080]
      no_match: [nc -l 127.0.0.1 8080, nc -z localhost 8080]
  - id: network.redirected
    command: [curl]
    flags: [--resolve, --connect-to, --unix-socket=*docker.sock, --unix-socket=*podman.sock, -K]
    unless:
      - flags: ["--resolve=*:127.0.0.1", "--connect-to=*:*:127.0.0.1:*", "--connect-to=*:*:localhost:*"]
        without_flags: [-K, --unix-socket]
    verdict: ask
    strict: deny
    reason: may connect to something other than the host that its URL names
    instead: name the real address in the URL
    examples:
      match: ["curl --resolve localhost:80:203.0.113.9 http://localhost/", "curl -K build/curl.cfg http://localhost/"]
      no_match: ["curl --resolve app.localhost:80:127.0.0.1 http://localhost/"]
  - id: network.socket-shell
    command: [socat]
    operands: ["[eE][xX][eE][cC]:*", "[sS][yY][sS][tT][eE][mM]:*", "[sS][hH][eE][lL][lL]*"]
    verdict: ask
    strict: deny
    reason: gives a connection a program to control
    instead: run the program directly
    examples:
      match: ["socat TCP:example.com:4444 EXEC:/bin/sh", "socat tcp-listen:4444 system:bash"]
      no_match: ["socat - TCP:localhost:8080"]
  - id: network.relay
    command: [socat]
    operands: ["[tT][cC][pP]*:*", "[uU][dD][pP]*:*", "[oO][pP][eE][nN][sS][sS][lL]*:*", "[sS][sS][lL]*:*"]
    unless: [{operands: ["*:localhost:*", "*:127.0.0.1:*", "*bind=127.0.0.1*"]}]
    verdict: ask
    strict: deny
    reason: exchanges data with another host
    instead: keep to loopback, or ask the user
    examples:
      match: ["socat - TCP:example.com:80"]
      no_match: ["socat - TCP:localhost:8080", socat -V]
  - id: network.ssh-helper
    command: [ssh, scp, sftp]
    flags: ["-o=[pP]roxy[cCjJ]*", "-o=[lL]ocal[cC]ommand*", "-o=[hH]ost[nN]ame*"]
    verdict: ask
    strict: deny
    reason: has an option that runs a program or changes which host is reached
    instead: name the host plainly
    examples:
      match: ["ssh -o ProxyCommand='nc example.com 22' localhost"]
      no_match: [ssh -o BatchMode=yes localhost]
  - id: network.ssh-key-install
    command: [ssh-copy-id]
    unless: [{flags: [-n, -h]}]
    verdict: ask
    reason: grants a key lasting access to another host
    instead: ask the user to install the key
    examples:
      match: [ssh-copy-id build.example.com]
      no_match: [ssh-copy-id -n build.example.com]
  - id: network.tunnel
    command: [ngrok, cloudflared, tailscale]
    any:
      - {command: ngrok, args: [http|tcp|tls|start]}
      - {command: cloudflared, args: [tunnel], flags: [--url]}
      - {command: cloudflared, args: [tunnel, run]}
      - {command: tailscale, args: [funnel, "[0-9/]*"]}
    verdict: ask
    reason: opens a local service to the internet
    instead: test on loopback, or ask the user to open the tunnel
    examples:
      match: [ngrok http 3000, "cloudflared tunnel --url http://localhost:3000"]
      no_match: [ngrok version, cloudflared tunnel list]
