# What cannot be taken back, and is therefore a question under `wrap --unattended`, and what the report lists as
# having left the machine.
rules:
  - id: unattended.push
    verdict: ask
    reason: pushes to the default branch, or pushes a tag, with nobody watching
    instead: push a branch of your own, and leave merging and tagging to your user
  - id: unattended.merge
    verdict: ask
    reason: merges a pull request with nobody watching
    instead: leave it open for your user to merge

tables:
  merges:
    - {command: gh, args: [pr, merge]}
    - {command: glab, args: [mr, merge|accept]}
    - {command: [gh, glab], args: [api, "*/merge|*/merges"], flags: [-X=PUT, -X=POST, -f, -F]}
    - {command: [gh, glab], args: [api, graphql], flags: ["-f=*mergePullRequest*", "-F=*mergePullRequest*"]}
  # Beside these: whatever sends to a host, and whatever a rule of `sending_rules` asked about.
  sendings:
    - {command: [git, hg], args: [push|send-pack|send-email]}
    - {command: jj, args: [git, push]}
    - {command: [docker, podman], args: [push]}
    - command: [gh, glab]
      args: [pr|mr|issue|release|repo|gist, create|new|comment|note|edit|update|close|reopen|merge|review|approve|ready|upload|fork]
    - {command: [gh, glab], args: [workflow|run|ci, run|rerun|retry|trigger]}
    - {command: [gh, glab], args: [api], flags: [-X=POST, -X=PUT, -X=PATCH, -X=DELETE]}

lists:
  # Every program of the two tables above, so that others need not read them.
  sending_programs: [git, hg, jj, docker, podman, gh, glab]
  # Groups of rules.
  sending_rules: [publish, deploy, production, github, cloud, aws, gcloud, azure, kubernetes, terraform, pulumi,
    infrastructure]
