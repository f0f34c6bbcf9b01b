# Cloud providers and hosting platforms.
programs:
  - names: [aws, awslocal]
    options: {--profile: value, --region: value, --output: value, --endpoint-url: value, --query: value,
              --color: value, --ca-bundle: value, --cli-read-timeout: value, --cli-connect-timeout: value,
              --cli-binary-format: value, --dryrun --dry-run: dry-run, --generate-cli-skeleton: dry-run}
    subcommands:
      - names: [s3]
        options: {--recursive: recursive, --exclude: value, --include: value, --acl: value,
                  --storage-class: value, --content-type: value, --cache-control: value}
        subcommands:
          - {names: [ls], safe: true}
          - {names: [cp, mv], operands: [send, write-into], stdin: send, output: download}
          - {names: [sync], recursive: true, operands: [send, write-into]}
  - names: [gcloud]
    options: {--project: value, --account: value, --configuration: value, --format: value, --zone: value,
              --region: value, --filter: value, --dry-run: dry-run}
    subcommands:
      - names: [storage]
        subcommands: [{names: [cp, mv, rsync], operands: [send..., write-into], stdin: send}]
  - names: [gsutil]
    options: {-o: value, -h: value, -u: value, -i: value}
    subcommands:
      - {names: [cp, mv], options: {-r -R: recursive}, operands: [send..., write-into], stdin: send}
      - {names: [rsync], options: {-r -R: recursive, -n: dry-run, -x: value}, operands: [send, write-into]}
  - names: [bq]
    language: sql
    options: {--project_id: value, --location: value, --format: value, --dry_run: dry-run}
    subcommands: [{names: [query], operands: [statement], stdin: statement}]
  - names: [az]
    options: {-n --name: value, -g --resource-group: value, --subscription: value, -o --output: value,
              --query: value, --dryrun --dry-run --what-if: dry-run}
    subcommands: [{names: [storage], options: {-f --file: send, -s --source: send}}]
  - names: [heroku]
    language: sql
    options: {-a --app: value, -r --remote: value}
    subcommands:
      - {names: ["pg:psql", psql], options: {-c --command: statement, -f --file: statement-file}, stdin: statement}
      - {names: [run], operands: [script]}
  - names: [rclone]
    options: {-n --dry-run: dry-run, --config: read, --include: value, --exclude: value, --filter: value,
              --transfers: value}
    subcommands: [{names: [copy, copyto, sync, move, moveto], recursive: true, operands: [send, write-into]}]
  - names: [wrangler]
    language: sql
    options: {--dry-run: dry-run, -e --env: value, -c --config: value}
    subcommands: [{names: [d1], options: {--command: statement, --file: statement-file}}]
  - names: [turso]
    language: sql
    subcommands: [{names: [db], subcommands: [{names: [shell], operands: [value, statement], stdin: statement}]}]

rules:
  - id: aws.s3-delete
    command: [aws, awslocal]
    any:
      - {args: [s3, rm|rb]}
      - {args: [s3, sync], flags: [--delete]}
      - {args: [s3, mv], flags: [--recursive]}
    unless: [{args: [s3, "*", help]}]
    verdict: ask
    reason: deletes objects or a bucket
    instead: see what would go with `--dryrun`, and leave the deletion to the user
    examples:
      match: ["aws s3 rm s3://assets --recursive", "aws s3 rb s3://assets --force",
              "aws s3 sync build s3://site --delete"]
      no_match: ["aws s3 ls s3://assets", "aws s3 rm s3://assets --recursive --dryrun", "aws s3 sync build s3://site"]
  - id: aws.delete
    command: [aws, awslocal]
    any:
      - {args: ["*", delete|delete-*|batch-delete-*|admin-delete-*|force-delete-*|terminate-*|deregister-*|purge-*]}
      - {args: ["*", schedule-key-deletion|disable-key|release-address]}
      - {args: ["*", close-account|remove-account-*|leave-organization]}
    unless:
      - {args: ["*", "*", help]}
      - {args: [sqs, delete-message*]}
    verdict: ask
    reason: deletes cloud resources
    instead: describe the resource to the user, and leave the deletion to them
    examples:
      match: [aws --profile prod rds delete-db-instance --db-instance-identifier main,
              aws ec2 terminate-instances --instance-ids i-1, aws kms schedule-key-deletion --key-id k]
      no_match: [aws ec2 describe-instances, aws ec2 terminate-instances --dry-run, aws rds delete-db-instance help]
  - id: gcloud.delete
    command: [gcloud, gsutil, bq, firebase]
    any:
      - {command: gcloud, args: ["**", delete|destroy|bulk-delete]}
      - {command: gcloud, args: ["**", storage, rm]}
      - {command: gcloud, flags: [--delete-unmatched-destination-objects]}
      - {command: [gsutil, bq], args: [rm|rb|truncate]}
      - {command: gsutil, args: [rsync], flags: [-d]}
      - {command: firebase, args: ["*:delete|database:remove|hosting:disable"]}
    unless: [{args: [help|config|topic]}]
    verdict: ask
    reason: deletes cloud resources or data
    instead: describe the resource to the user, and leave the deletion to them
    examples:
      match: [gcloud compute instances delete web-1, gcloud --project p sql instances delete db -q,
              "gsutil -m rm -r gs://assets", "gcloud storage rm -r gs://assets", bq rm -r -f data]
      no_match: [gcloud compute instances list, gcloud help compute instances delete,
                 "gsutil rsync -dn build gs://site"]
  - id: azure.delete
    command: [az, azcopy]
    any:
      - {args: ["**", delete|delete-batch|purge]}
      - {args: [storage, remove]}
      - {args: [deployment], flags: [--mode=Complete, --mode=complete]}
      - {command: azcopy, args: [rm|remove]}
      - {command: azcopy, flags: [--delete-destination=true]}
    unless: [{flags: [-h, --dry-run]}, {args: [deployment, "*", what-if|validate]}]
    verdict: ask
    reason: deletes cloud resources or data
    instead: describe the resource to the user, and leave the deletion to them
    examples:
      match: [az group delete -n prod, az storage blob delete-batch -s assets, az keyvault purge -n vault]
      no_match: [az group list, az group show -n delete, az vm delete -h]
  - id: cloud.storage-delete
    command: [rclone, s3cmd, s5cmd, mc, restic, borg]
    any:
      - {command: rclone, args: [delete|deletefile|purge|sync|cleanup]}
      - {command: [s3cmd, s5cmd, mc], args: [rm|rb|del]}
      - {command: [s3cmd, s5cmd, mc], flags: [--delete-removed, --delete, --remove]}
      - {command: [restic, borg], args: [forget|prune|delete]}
    unless: [{flags: [-n, --dry-run]}]
    verdict: ask
    reason: deletes stored objects or backups
    instead: see what would go with `--dry-run`, and leave the deletion to the user
    examples:
      match: ["rclone purge remote:assets", "rclone sync build remote:site", restic forget --prune, "s3cmd rb s3://a"]
      no_match: ["rclone ls remote:assets", "rclone sync -n build remote:site", restic snapshots]
  - id: cloud.platform-delete
    command: [heroku, fly, flyctl, vercel, netlify, railway, wrangler, supabase, doctl, hcloud, linode-cli, oci,
              openstack, scw, neonctl, neon, pscale, turso, vault, consul, doppler]
    any:
      - {command: heroku, args: ["*destroy|pg:reset|pg:backups:restore|pg:copy|pg:push"]}
      - {args: [delete|destroy|remove|rm|down]}
      - {args: ["*", delete|destroy]}
      - {command: [wrangler, doctl, oci, openstack, scw, vault], args: ["**", delete|destroy|terminate]}
      - {command: netlify, args: ["*:delete"]}
      - {command: vercel, args: ["*", rm|remove]}
      - {command: vault, args: [secrets|auth, disable]}
    unless: [{flags: [--local]}, {args: [help|run]}]
    verdict: ask
    reason: deletes a hosted app, database or secret
    instead: describe it to the user, and leave the deletion to them
    examples:
      match: ["heroku apps:destroy site", "heroku pg:reset", fly apps destroy site, vercel rm site,
              npx wrangler r2 bucket delete assets, doctl compute droplet delete web, vault kv destroy kv/app]
      no_match: [heroku logs, fly status, vercel ls, npx wrangler dev, doctl compute droplet list]
