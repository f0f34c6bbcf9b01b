# Cloud providers and hosting platforms.
programs:
  - names: [aws, awslocal]
    traits: [own-storage]
    options: {--profile: value, --region: value, --output: value, --endpoint-url: value, --query: value,
              --color: value, --ca-bundle: value, --cli-read-timeout: value, --cli-connect-timeout: value,
              --cli-binary-format: value, --dryrun --dry-run: dry-run, --generate-cli-skeleton: dry-run}
    subcommands:
      - names: [s3]
        options: {--recursive: recursive, --delete: mirror, --exclude: value, --include: value, --acl: value,
                  --storage-class: value, --content-type: value, --cache-control: value}
        values: --sse --sse-c --sse-c-key --sse-kms-key-id --grants --metadata --metadata-directive --content-encoding
          --content-disposition --content-language --expires --expected-size --source-region --page-size
          --checksum-algorithm --copy-props
        switches: --quiet --only-show-errors --no-progress --size-only --exact-timestamps
        subcommands:
          - {names: [ls], safe: true}
          - &copy {names: [cp], remote_paths: true, operands: [copy..., destination], stdin: send, output: download}
          - &move {names: [mv], remote_paths: true, operands: [move..., destination]}
          - &sync {names: [sync, rsync], remote_paths: true, recursive: true, operands: [copy..., destination]}
      - names: [s3api]
        options: {--body: send, --bucket: value, --key: value, --range: value, --version-id: value}
        subcommands: [{names: [get-object], operands: [write], output: download}]
  - names: [gcloud]
    options: {--project: value, --account: value, --configuration: value, --format: value, --zone: value,
              --region: value, --filter: value, --data-file: send, --env-vars-file: send, --dry-run -h: dry-run}
    subcommands:
      - names: [storage]
        traits: [own-storage]
        options: {-r -R --recursive: recursive, --delete-unmatched-destination-objects: mirror, -x --exclude: value}
        subcommands: [*copy, *move, *sync]
  - names: [gsutil]
    traits: [own-storage]
    options: {-o: value, -h: value, -u: value, -i: value, -r -R: recursive}
    values: -a -z -j -s
    subcommands:
      - *copy
      - *move
      - names: [rsync]
        remote_paths: true
        recursive: true
        options: {-n: dry-run, -d: mirror, -x: value}
        operands: [copy, destination]
  - names: [s3cmd, s5cmd, azcopy]
    traits: [own-storage]
    options: {-r --recursive: recursive, -n --dry-run: dry-run, --delete --delete-removed: mirror}
    subcommands: [*copy, *move, *sync, {names: [put, get, copy], remote_paths: true, operands: [copy..., destination]}]
  - names: [mc]
    options: {-r --recursive: recursive, --dry-run: dry-run}
    subcommands: [{names: [mv], operands: [move..., destination]}]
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
    options: {-a --app: value, -r --remote: value, --confirm: value, -h: dry-run}
    subcommands:
      - {names: ["pg:psql", psql], options: {-c --command: statement, -f --file: statement-file}, stdin: statement}
      - {names: [run, "run:detached"], values: -s --size -e --env --type, operands: [script]}
  - names: [restic]
    values: -r --repo -p --password-file
    subcommands: [{names: [restore], options: {-t --target: write-into, --dry-run: dry-run}}]
  - names: [rclone]
    options: {-n --dry-run: dry-run, --config: read, --include: value, --exclude: value, --filter: value,
              --log-file: append, -h: dry-run}
    traits: [own-storage]
    values: --transfers --checkers --bwlimit --max-age --min-age --max-size --min-size --max-depth --log-level --stats
      --retries --exclude-from --include-from --filter-from --files-from --backup-dir --suffix -f
    switches: --progress --verbose --checksum --update --fast-list --delete-empty-src-dirs
    subcommands:
      - {names: [copy, copyto, sync, bisync], remote_paths: true, recursive: true, operands: [copy, destination]}
      - {names: [move, moveto], remote_paths: true, recursive: true, operands: [move, destination]}
      - {names: [copyurl], operands: [url, write], output: download}
      - {names: [rcat], stdin: send}
  - names: [wrangler]
    language: sql
    options: {--dry-run: dry-run, -e --env: value, -c --config: value}
    subcommands:
      - {names: [d1], options: {--command: statement, --file: statement-file}}
      - {names: [secret], subcommands: [{names: [bulk], operands: [send], stdin: send}]}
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
      - {command: [gsutil, gcloud], args: ["**", mv, "gs://*[*]*|gs://*/"]}
      - {command: gcloud, args: ["**", sql, backups, restore]}
      - {command: gcloud, args: ["**", tasks, queues, purge]}
      - {command: bq, flags: [--replace], without_flags: [--replace=false]}
      - {command: firebase, args: ["*:delete|*:destroy|*:bulkdelete|database:remove|database:set|hosting:disable"]}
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
      - {args: [storage, message, clear]}
      - {args: [deployment], flags: [--mode=Complete, --mode=complete]}
      - {args: [storage, "*", sync], without_flags: [--delete-destination=false]}
      - {args: [stack], flags: [--action-on-unmanage=delete*]}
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
    command: [rclone, s3cmd, s5cmd, mc, restic, borg, b2, kopia, duplicity]
    any:
      - {command: rclone, args: [delete|deletefile|purge|sync|bisync|cleanup|dedupe]}
      - {command: rclone, args: [move|moveto, "*:*"]}
      - {command: rclone, args: [backend, cleanup|cleanup-hidden]}
      - {command: b2, args: ["**", rm|delete|delete-*]}
      - {command: b2, args: [sync], flags: [--delete, --keep-days, --keepDays]}
      - {command: [kopia, duplicity], args: ["**", delete|expire|remove-*]}
      - {command: mc, args: [mirror], flags: [--overwrite]}
      - {command: [s3cmd, s5cmd, mc], args: [mv], flags: [-r, --recursive]}
      - {command: [s3cmd, s5cmd, mc], args: [rm|rb|del]}
      - {command: [s3cmd, s5cmd, mc], flags: [--delete-removed, --delete, --remove]}
      - {command: [restic, borg], args: [forget|prune|delete]}
    unless: [{flags: [-n, --dry-run]}]
    verdict: ask
    reason: deletes stored objects or backups
    instead: see what would go with `--dry-run`, and leave the deletion to the user
    examples:
      match: ["rclone purge remote:assets", "rclone sync build remote:site", restic forget --prune, "s3cmd rb s3://a",
              "rclone moveto r:a r:b", "b2 rm -r b2://assets"]
      no_match: ["rclone ls remote:assets", "rclone sync -n build remote:site", restic snapshots]
  - id: cloud.platform-delete
    command: [heroku, fly, flyctl, vercel, vc, netlify, ntl, railway, wrangler, supabase, doctl, hcloud, linode-cli, oci,
              openstack, scw, neonctl, neon, pscale, turso, vault, consul, doppler]
    any:
      - {command: heroku, args: ["*destroy|*:delete|pg:reset|pg:backups:restore|pg:copy|pg:push"]}
      - {command: heroku, args: ["addons:remove|domains:clear|domains:remove|certs:remove|keys:clear"]}
      - {command: [fly, flyctl, railway], args: [app*|vol*|v|m|machine*|pg|postgres, rm|remove]}
      - {args: [delete|destroy|remove|rm|down]}
      - {args: ["*", delete|destroy]}
      - {command: [wrangler, doctl, oci, openstack, scw, vault], args: ["**", delete|destroy|terminate]}
      - {command: doctl, args: ["**", rm|del|d]}
      - {command: wrangler, args: [d1, time-travel, restore]}
      - {command: wrangler, args: [queues, purge]}
      - {command: wrangler, args: [vectorize, delete-*]}
      - {command: wrangler, args: [r2, bucket, lifecycle, add|set]}
      - {command: [hcloud, linode-cli, openstack, doctl], args: ["*", rebuild]}
      - {command: doctl, args: [compute, droplet-action, rebuild|restore]}
      - {command: linode-cli, args: ["*", "*-delete|rm|rb|del"]}
      - {command: supabase, args: [storage, rm]}
      - {command: [neonctl, neon], args: [branch*, reset|restore]}
      - {command: [netlify, ntl], args: ["*:delete"]}
      - {command: [vercel, vc], args: ["*", rm|remove]}
      - {command: vault, args: [secrets|auth, disable]}
    unless: [{flags: [--local]}, {args: [help|run]}]
    verdict: ask
    reason: deletes a hosted app, database or secret
    instead: describe it to the user, and leave the deletion to them
    examples:
      match: ["heroku apps:destroy site", "heroku pg:reset", fly apps destroy site, vercel rm site,
              npx wrangler r2 bucket delete assets, doctl compute droplet delete web, vault kv destroy kv/app]
      no_match: [heroku logs, fly status, vercel ls, npx wrangler dev, doctl compute droplet list]

  - id: cloud.provider-delete
    command: [vultr-cli, vultr, civo, exo, upctl, ionosctl, ibmcloud, yc, aliyun, ovhcloud, cntb, lsh, metal, nebius,
              runpodctl, vastai, vast, sky, modal, pspace, hf, huggingface-cli, wandb, kaggle, koyeb, render, scalingo,
              clever, northflank, dokku, upstash, avn, confluent, databricks, snow, ccloud, xata, convex, appwrite,
              pinecone, pc, atlas, eas, shopify]
    any:
      - {args: [&destroys "delete|destroy|remove|rm|del|terminate|purge|delete-*|permanent-delete|*:delete|*:destroy"]}
      - {args: ["*", *destroys]}
      - {args: ["*", "*", *destroys]}
      - {command: aliyun, args: ["*", Delete*]}
      - {command: [vultr*, civo, exo], args: ["**", reinstall|reset]}
      - {command: vast*, args: [recycle]}
      - {command: sky, args: ["**", down]}
      - {command: modal, args: [app, stop]}
      - {command: modal, args: [dict|queue, clear]}
      - {command: scalingo, args: [addons-remove]}
      - {command: [hf, huggingface-cli], args: [upload|sync|buckets], flags: [--delete]}
      - {command: convex, args: [import], flags: [--replace, --replace-all]}
    unless:
      - {flags: [-h, --dry-run]}
      # These change only what the tool keeps on this machine, or run other code.
      - {args: [help|cache|delete-cache|config|context|profile|auth|plugin|plugins|extensions|skills|run|exec|search]}
      # Another `atlas` manages schemas.
      - {command: atlas, args: [migrate]}
    verdict: ask
    reason: deletes a hosted machine, store, model or app
    instead: describe it to the user, and leave the deletion to them
    examples:
      match: [vultr-cli instance delete 3f6c, runpodctl remove pod k3x9, vastai destroy instance 7, sky down train,
              hf repo delete acme/model, hf repos delete-files acme/model a.bin, modal volume delete data,
              exo compute instance delete web, atlas clusters delete main, civo k3s remove demo]
      no_match: [vultr-cli instance list, runpodctl get pod, hf cache rm model/gpt2, modal run app.py delete,
                 hf download acme/model, sky status]

  - id: cloud.rent
    command: [aws, eksctl, gcloud, az, oci, doctl, hcloud, linode-cli, scw, openstack, vultr-cli, vultr, civo, exo, upctl,
              runpodctl, vastai, vast, sky, hf, heroku, fly, flyctl, vercel, vc, pscale, atlas, avn]
    any:
      - {command: aws, args: ["*", "purchase-*|register-domain|create-savings-plan|run-job-flow"]}
      - command: aws
        args: [ec2, run-instances|request-spot-*|create-fleet|allocate-hosts|create-nat-gateway|create-capacity-reservation]
      - {command: aws, args: [rds|docdb|neptune, create-db-instance*|create-db-cluster|restore-db-*]}
      - {command: aws, args: [eks|redshift|memorydb|kafka|sagemaker, create-cluster|create-cluster-v2|create-nodegroup]}
      - {command: aws, args: [sagemaker, create-endpoint|create-notebook-instance|create-training-job]}
      - {command: aws, args: [lightsail, create-instances*|create-relational-database]}
      - {command: aws, args: [elasticache, create-cache-cluster|create-replication-group]}
      - {command: aws, args: [opensearch, create-domain]}
      - {command: eksctl, args: [create, cluster|nodegroup]}
      - {command: gcloud, args: ["**", instances|clusters|node-pools|tpu-vm|tpus|commitments|reservations, create|create-*]}
      - {command: gcloud, args: ["**", domains, registrations, register]}
      - {command: az, args: [vm|vmss|aks|redis|cosmosdb|apim|container, create]}
      - {command: az, args: [sql, db|mi|elastic-pool|dw, create]}
      - {command: az, args: [postgres|mysql|aks|ml|search, flexible-server|server|nodepool|compute|service, create|add]}
      - {command: az, args: [appservice, plan, create]}
      - {command: oci, args: [compute, instance, launch]}
      - {command: doctl, args: ["**", droplet|databases|db|cluster|node-pool|load-balancer, create]}
      - {command: [hcloud, openstack, upctl], args: [server|load-balancer|volume|database|kubernetes, create]}
      - {command: linode-cli, args: [linodes|lke|databases|nodebalancers, create|cluster-create|*sql-create]}
      - {command: [scw, exo], args: ["*", server|instance|cluster|sks, create]}
      - {command: [vultr*, civo], args: [instance*|bare-metal|kubernetes|k3s|database|db, create]}
      - {command: [runpodctl, vast*], args: [create|launch|prepay, pod*|instance*]}
      - {command: runpodctl, args: [pod, create]}
      - {command: sky, args: ["**", launch|up]}
      - {command: hf, args: [jobs|endpoints, "**", run|deploy]}
      - {command: heroku, args: ["addons:create|addons:add|addons:upgrade|ps:resize|dyno:resize|spaces:create"]}
      - {command: [fly, flyctl], args: [postgres|pg|mpg|redis, create]}
      - {command: [fly, flyctl], args: [machine*|m, run|create|clone]}
      - {command: [vercel, vc], args: [domains, buy|transfer-in]}
      - {command: [pscale, atlas, avn], args: [database|cluster|clusters|service, create]}
    unless:
      - {flags: [-h, --dry-run, --dryrun, --validate, "--sku=F1|FREE|Free|free", --tier=M0, --use-free-limit,
                 "--endpoint-url=*//localhost*|*//127.0.0.1*"]}
      - {args: ["**", help], max_operands: 0}
      - {args: [help]}
    verdict: ask
    reason: rents a machine or a service that costs money until someone ends it
    instead: tell the user what it would cost, and let them start it
    examples:
      match: [hcloud server create --name a --type ccx53, aws ec2 run-instances --instance-type p4d.24xlarge,
              az sql db create -g dev -s sql -n orders, gcloud compute instances create web, vastai create instance 7,
              doctl compute droplet create web, "heroku addons:create heroku-postgresql:standard-0"]
      no_match: [vastai search offers, aws ec2 run-instances --dry-run, az group create -n dev, hcloud ssh-key create,
                 "aws --endpoint-url http://localhost:4566 ec2 run-instances"]
