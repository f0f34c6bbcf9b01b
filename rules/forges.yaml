# GitHub's and GitLab's clients, and other version control.
programs:
  - names: [gh, glab]
    options: {-R --repo: value, -t --title: value, -b --body: value, -q --jq: value, --json: value,
              --template: value, --hostname: value, --body-file: send, --notes-file: send, -h: dry-run}
    subcommands:
      - names: [api]
        output: download
        options: {-X --method: value, -F --field: send-data, -f --raw-field: value, -H --header: value,
                  --input: send}
      - names: [pr, issue, mr]
        options: {-F --body-file: send}
        subcommands: [&looks {names: [view, list, status, diff, checks, watch], safe: true, predictable: true}]
      - names: [run]
        subcommands: [*looks, {names: [download], options: {-D --dir: write-into}}]
      - names: [release]
        subcommands:
          - *looks
          - {names: [download], options: {-D --dir: write-into, -O --output: write, -p --pattern: value}}
          - {names: [upload], operands: [value, send...]}
          - names: [create, new]
            options: {-F --notes-file: send, -n --notes: value, --target: value}
            operands: [value, send...]
      - names: [secret, variable]
        options: {-f --env-file: send, -e --env: value, -o --org: value, -a --app: value}
        subcommands: [{names: [set], stdin: send}]
      - names: [repo, workflow]
        options: {-r --ref: value, -f --raw-field: value, -F --field: send-data}
        subcommands:
          - *looks
          - {names: [clone], operands: [value, make-folder, value...]}
          - {names: [edit, create, new], options: {-h --homepage: value}}
      - names: [gist]
        subcommands:
          - names: [create, new]
            options: {-d --desc: value, -f --filename: value}
            operands: [send...]
            stdin: send
          - {names: [view], output: download}
      - {names: [auth], options: {-t --show-token: switch, -h --hostname: value}}
      - {names: [search, status, version], safe: true}

rules:
  - id: github.delete
    command: [gh, glab]
    any:
      - {args: [repo|release|issue|gist|run|label|project|codespace|cs|ci|pipe|pipeline, delete|delete-asset]}
      - {args: [project, item-delete|field-delete]}
      - {args: [cache, delete], flags: [-a, --all]}
      - {args: [codespace|cs, rebuild], flags: [--full]}
      - {args: [secret|variable|var|ssh-key|gpg-key|deploy-key, delete|remove]}
      - {args: [repo, deploy-key, delete]}
      - {args: [repo, sync], flags: [--force]}
      - {args: [pr, close], flags: [-d, --delete-branch]}
      - {args: [mr, delete|del]}
      - {args: [api], flags: [-X=DELETE, -X=delete]}
      - {args: [api, graphql], flags: ["-f=*mutation*delete[A-Z]*", "-F=*mutation*delete[A-Z]*"]}
      - {args: [api, graphql], flags: ["-f=*mutation*updateRef*force*true*", "-F=*mutation*updateRef*force*true*"]}
      - {args: [api, "*/git/refs/*"], flags: [-f=force=true, -F=force=true]}
    unless: [{args: [api, "*/comments/*|*/reactions/*|*/labels/*|*/requested_reviewers|*/assignees"]}]
    verdict: ask
    reason: deletes something on the forge, for everyone
    instead: close it or leave it, and tell the user what should go
    examples:
      match: [gh repo delete acme/site --yes, gh release delete v1, gh api -X DELETE repos/acme/site,
              gh api --method=DELETE repos/acme/site/git/refs/heads/main, gh -R acme/site secret delete TOKEN,
              gh pr close 41 --delete-branch, gh pr close -d 41]
      no_match: [gh pr create --fill, gh pr merge 7 --squash --delete-branch, gh issue create --title delete, gh pr close 7,
                 gh api repos/acme/site, gh api -X DELETE repos/acme/site/issues/comments/1]
  - id: github.expose
    command: [gh, glab]
    any:
      - {args: [repo, archive|rename|transfer]}
      - {args: [repo, edit], flags: [--visibility]}
      - {args: [codespace|cs, ports, visibility], operands: ["*:public"]}
      - {args: [repo, create|new], flags: [--public]}
      - {args: [gist, create|new]}
      - {args: [release, create|new], without_flags: [-d, --draft]}
      - {args: [release, edit], flags: [--draft=false]}
      - {args: [release, upload], flags: [--clobber]}
    verdict: ask
    reason: publishes something, or changes who can reach a repository
    instead: make a draft or a private one, for the user to publish
    examples:
      match: [gh release create v1, gh repo edit --visibility public, gh gist create README.md, gh repo archive]
      no_match: [gh release create v1 --draft, gh release list, gh repo edit --description Site]
  - id: github.foreign-post
    command: [gh, glab]
    any:
      - {args: [issue|pr|mr, create|new|comment|note|review|approve|edit|update|close|reopen|merge|ready|lock|transfer]}
      - {args: [api, "*repos/*"], flags: [-X=POST|PUT|PATCH|post|put|patch]}
      - {args: [api, "*repos/*"], flags: [-f, -F, --input], without_flags: [-X=GET|get]}
    unless: [{flags: [-w, --web, --dry-run]}, {args: [api, "*/forks"]}]
    verdict: ask
    reason: posts in the user's name, in a repository whose owner has none of the project's remotes
    instead: write the text to a file, for the user to read and post
    examples:
      no_match: [gh issue create --title Typo, gh issue view 7 --repo other/tool]
  - id: vcs.discard
    command: [hg, svn, jj, gh]
    any:
      - {command: gh, args: [pr, checkout|co], flags: [-f, --force]}
      - {command: gh, args: [co], flags: [-f, --force]}
      - {command: hg, args: [purge|clean|strip|revert|rollback], without_flags: [-p, --print, -n, --dry-run]}
      - {command: hg, args: [update|up|checkout|co], flags: [-C, --clean]}
      - {command: svn, args: [revert]}
      - {command: svn, args: [cleanup], flags: [--remove-unversioned, --remove-ignored]}
      - {command: svn, args: [delete|del|rm|remove], operands: ["*://*", ^/*]}
      - {command: jj, args: [op|operation, abandon]}
    verdict: ask
    reason: discards uncommitted changes or history
    instead: save the changes with `diff` first, or ask the user
    examples:
      match: [hg purge, hg update -C, svn revert -R ., jj op abandon]
      no_match: [hg status, svn update, jj log]
