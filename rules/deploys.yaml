# Putting code live, overriding what protects it, and configuring this machine.
programs:
  - names: [vercel, vc]
    values: --target -t --token -S --scope --cwd -e --env -b --build-env -m --meta -A --local-config
    switches: --prod --prebuilt -y --yes
  - names: [ansible, ansible-playbook, ansible-pull]
    options: {-i --inventory: value, -c --connection: value, -l --limit: value, -m --module-name: value,
              -a --args: value, -e --extra-vars: value, -t --tags: value, -u --user: value,
              -C --check --syntax-check --list-hosts --list-tasks --list-tags --version -h: dry-run}
  - names: [stow]
    options: {-t --target: write-into, -d --dir: value, -n --no --simulate -V --version -h: dry-run}

rules:
  - id: deploy.host
    command: [vercel, vc, netlify, ntl, fly, flyctl, heroku, firebase, wrangler, railway, render, gcloud, serverless,
              sls, sst, sam, cdk, aws-cdk, kamal, cap, eb, aws, az, azd, func, swa, amplify, ampx, copilot, doctl,
              supabase, convex, deployctl, deno, eas, surge, gh-pages, mkdocs, zappa, chalice, dep, mina, cf, modal, koyeb,
              scalingo, clever, caprover, shuttle, shopify, shorebird, fastlane]
    any:
      - {command: [vercel, vc], flags: [--prod, --production, --target=production]}
      - {command: [vercel, vc], args: [promote|rollback|redeploy]}
      - {command: [netlify, ntl], args: [deploy], flags: [--prod, -p, --prod-if-unlocked]}
      - command: [fly, flyctl, firebase, wrangler, railway, serverless, sls, sst, sam, cdk, aws-cdk, kamal, eb, azd,
                  swa, copilot, convex, deployctl, deno, eas, zappa, chalice, dep, mina]
        args: [deploy|redeploy|rollback]
      - {command: [fly, flyctl], args: [launch], without_flags: [--no-deploy]}
      - {command: heroku, args: ["container:release|pipelines:promote|releases:rollback|rollback|builds:create"]}
      - {command: firebase, args: ["hosting:clone"], operands: ["*:live"]}
      - {command: wrangler, args: [publish]}
      - {command: wrangler, args: [versions|triggers, deploy]}
      - {command: wrangler, args: [pages, deploy|publish], without_flags: [--branch]}
      - {command: wrangler, args: [pages, deploy|publish], flags: ["--branch=main|master|prod*"]}
      - {command: wrangler, args: [pages, deployment, create], without_flags: [--branch]}
      - {command: wrangler, args: [pages, deployment, create], flags: ["--branch=main|master|prod*"]}
      - {command: [vercel, vc], args: [alias, set|*.*, "*"]}
      - {command: [vercel, vc], args: [rolling-release|rr, start|approve|complete|abort]}
      - {command: [netlify, ntl], args: [api, restoreSiteDeploy|rollbackSiteDeploy]}
      - {command: [netlify, ntl], args: [deploy], flags: [--trigger]}
      - {command: firebase, args: ["apphosting:rollouts:create"]}
      - {command: [fly, flyctl], args: [image, update]}
      - {command: [modal, koyeb, scalingo, clever, caprover, shuttle], args: [deploy]}
      - {command: koyeb, args: [service*, redeploy]}
      - {command: shopify, args: [theme, publish]}
      - {command: shopify, args: [theme, push], flags: [-l, --live, -a, --allow-live, -p, --publish]}
      - {command: shopify, args: [app, deploy|release], without_flags: [--no-release]}
      - {command: shorebird, args: [patch], without_flags: [-n, --track, --staging]}
      - {command: fastlane, operands: [deliver, supply, upload_to_app_store, upload_to_play_store, release, deploy]}
      - {command: kamal, args: [app, boot]}
      - {command: [railway, azd], args: [up]}
      - {command: render, args: [deploys, create]}
      - {command: gcloud, args: ["**", run|app|functions, "**", deploy]}
      - {command: gcloud, args: ["**", run|app, services, replace|update-traffic|set-traffic]}
      - {command: sam, args: [sync]}
      - {command: [cdk, aws-cdk], args: [watch]}
      - {command: kamal, args: [setup]}
      - {command: cap, operands: [deploy, "deploy:rollback", "deploy:migrations"]}
      - {command: aws, args: [cloudformation, deploy|update-stack|execute-change-set]}
      - {command: aws, args: [lambda|deploy|amplify|apprunner, update-function-code|create-deployment|start-deployment]}
      - {command: aws, args: [elasticbeanstalk, update-environment|swap-environment-cnames]}
      - {command: aws, args: [amplify, start-job]}
      - {command: aws, args: [ecs, update-service], flags: [--force-new-deployment, --task-definition]}
      - {command: az, args: [webapp|functionapp|containerapp, up|deploy]}
      - {command: az, args: [webapp|functionapp, deployment, "*", config-zip|swap]}
      - {command: func, args: [azure, functionapp, publish]}
      - {command: [amplify, cf], args: [push|publish]}
      - {command: ampx, args: [pipeline-deploy]}
      - {command: doctl, args: [apps, create-deployment]}
      - {command: supabase, args: [functions, deploy]}
      - {command: eas, args: [submit|metadata:push]}
      - {command: eas, args: [build], flags: [-s, --auto-submit*]}
      - {command: eas, args: ["deploy:alias|deploy:promote|worker:alias|worker:deploy"], flags: [--prod, --production]}
      - command: eas
        args: ["update|update:republish|update:roll-back-to-embedded"]
        flags: [--branch=prod*, --channel=prod*, --destination-branch=prod*, --destination-channel=prod*]
      - {command: eas, args: ["channel:edit|channel:rollout", prod*]}
      - {command: surge, args: ["*", "*.*"]}
      - {command: gh-pages, flags: [-d, --dist], without_flags: [-n, --no-push]}
      - {command: mkdocs, args: [gh-deploy]}
      - {command: zappa, args: [update]}
    unless:
      - flags: [-h, --dry-run, --dryrun, --build-only, --no-execute, --no-execute-changeset, --no-traffic, --no-promote,
                --method=prepare-change-set, --preview-create]
      - {args: [help]}
      - {command: gcloud, args: ["**", describe|list|logs]}
      - {command: [vercel, vc], args: [build|pull|env|ls|list|logs|inspect|dev]}
      - {command: [vercel, vc], args: [promote|rollback, status]}
      - {command: [vercel, vc], flags: [--skip-domain]}
      - {command: [serverless, sls], args: [deploy, list]}
      - {command: eas, args: [deploy], without_flags: [--prod, --production]}
      - {command: cap, flags: [-n]}
      - {command: aws, args: ["*", "*", help]}
    verdict: ask
    reason: changes what a host serves to its users
    instead: make a preview or a dry run, and leave the deploy to the user or the release pipeline
    examples:
      match: [vercel --prod, vercel deploy --target production, npx netlify-cli deploy --prod, fly deploy,
              npx firebase-tools deploy --only hosting, npx wrangler@4 deploy, wrangler pages deploy dist,
              npx @railway/cli up, render deploys create srv-1, gcloud beta run deploy api, gcloud app deploy,
              sls deploy, sam deploy, npx aws-cdk deploy, kamal deploy, bundle exec cap production deploy, eb deploy,
              wrangler pages deployment create dist, "eas deploy:alias --prod", shopify theme push --live]
      no_match: [vercel, vercel deploy, vercel build --prod, netlify deploy, fly deploy --build-only, fly status,
                 "firebase hosting:channel:deploy topic", wrangler deploy --dry-run, wrangler versions upload,
                 wrangler pages deploy dist --branch topic, gcloud run deploy api --no-traffic, cdk synth,
                 sls deploy list, npx cap sync, "cap production deploy:check", sam deploy --no-execute-changeset]
  - id: deploy.trigger
    command: [git, gh]
    any:
      - command: git
        args: [push, &hosts "heroku*|*.heroku.com*|dokku*|piku*|azure|scalingo|clever|prod|production|live"]
      - {command: git, args: [subtree, push], operands: [*hosts]}
      - command: gh
        args: [workflow, run]
        operands: ["*[dD]eploy*|*[rR]elease*|*[pP]ublish*|*[pP]romote*|*[rR]ollback*|cd.y*ml|CD"]
      - {command: gh, args: [workflow, run], flags: ["-f=*=prod|*=production", "-F=*=prod|*=production"]}
      - {command: gh, args: [api, "*/workflows/*deploy*/dispatches|*/workflows/*release*/dispatches"]}
    unless:
      - {command: gh, operands: ["*[pP]review*|*[dD]raft*|*[nN]otes*|*[cC]heck*"]}
      - {command: gh, flags: ["-f=dry?run=true|dry[rR]un=true|*=preview", "-F=dry?run=true|dry[rR]un=true|*=preview"]}
    verdict: ask
    reason: starts a deploy or a release
    instead: open a pull request, and leave the deploy to the user
    examples:
      match: ["git push heroku release:main", git push dokku main, gh workflow run deploy-production.yml,
              gh workflow run Release --ref main, gh workflow run ship.yml -f environment=production]
      no_match: [git push origin heroku, git push -n heroku main, gh workflow run ci.yml --ref release,
                 gh workflow view deploy.yml, gh workflow run deploy-preview.yml,
                 gh workflow run release.yml -f dry_run=true]
  - id: protection.override
    command: [gh, aws, gcloud, az, pulumi, kubectl, hcloud]
    any:
      - {command: gh, args: [pr, merge], flags: [--admin]}
      - command: gh
        args: [api, "*/protection|*/protection/*|*/rulesets/*"]
        flags: ["-X=PUT|PATCH|DELETE|put|patch|delete"]
      - {command: gh, args: [api, "*/pending_deployments"], flags: ["-X=POST", -f, -F]}
      - {command: gh, args: [repo, edit], flags: [--enable-secret-scanning*=false]}
      - command: [aws, gcloud]
        flags: [--no-deletion-protection*, --no-enable-termination-protection, --no-disable-api-termination,
                --no-termination-protected, --bypass-governance-retention, --no-enable-deletion-protection,
                "--disable-api-termination=*[fF]alse*", "--versioning-configuration=*Suspended*", --no-versioning,
                "--attributes=*deletion_protection*false*", --deletion-protection=INACTIVE,
                --backup-retention-period=0, --clear-retention-period, --no-public-access-prevention]
      - {command: aws, args: [s3api, put-public-access-block], flags: ["--public-access-block-configuration=*false*"]}
      - {command: aws, args: [cloudtrail, stop-logging]}
      - {command: az, args: [repos, pr], flags: [--bypass-policy=true]}
      - {command: pulumi, args: [state, unprotect]}
      - {command: hcloud, args: ["*", disable-protection]}
      - {command: kubectl, args: [patch], flags: ["-p=*finalizers*", "--patch=*finalizers*"]}
    unless:
      - {flags: [--dry-run]}
      - {command: aws, args: ["*", create-*|restore-*|run-instances]}
      - {command: gcloud, args: ["**", create]}
    verdict: ask
    reason: overrides or turns off a protection
    instead: tell the user what the protection stops, and let them decide
    examples:
      match: [gh pr merge 12 --squash --admin, gh api -X PUT repos/a/b/branches/main/protection --input p.json,
              aws rds modify-db-instance --db-instance-identifier a --no-deletion-protection,
              gcloud sql instances patch a --no-deletion-protection, pulumi state unprotect --all]
      no_match: [gh pr merge 12 --squash, gh api repos/a/b/branches/main/protection,
                 aws rds modify-db-instance --db-instance-identifier a --deletion-protection]
  - id: machine.apply
    command: [chezmoi, ansible, ansible-playbook, ansible-pull, stow, yadm, darwin-rebuild, nixos-rebuild, nh,
              salt-call, puppet, chef-client, chef-solo, chef-apply, dotbot, rcup, rcdn, dotter, dotdrop, homeshick,
              mackup, comtrya, guix]
    any:
      - {command: chezmoi, args: [apply|update|destroy|purge]}
      - {command: chezmoi, args: [init|edit], flags: [-a, --apply, --one-shot]}
      - {command: ansible, args: [localhost|127.0.0.1]}
      - command: [ansible, ansible-playbook]
        flags: [-c=local, "-i=localhost*|127.0.0.1*", "-l=localhost|127.0.0.1", "-e=*ansible_connection=local*"]
      # With no inventory, the only host is this one.
      - {command: ansible-playbook, args: ["*"], without_flags: [-i]}
      - {command: [ansible-pull, chef-client, chef-solo, chef-apply, dotbot, rcup, rcdn]}
      - {command: stow, args: ["*"], without_flags: [-t]}
      - {command: yadm, args: [clone|bootstrap|pull|checkout|restore|reset|merge|alt|decrypt|clean]}
      - {command: [darwin-rebuild, nixos-rebuild], args: [switch|boot|test|activate]}
      - {command: [darwin-rebuild, nixos-rebuild], flags: [--rollback]}
      - {command: nh, args: [os|home|darwin, switch|boot|test]}
      - {command: salt-call, args: [state.apply|state.highstate|state.sls|state.single|pkg.install|pkg.remove|cmd.run]}
      - {command: puppet, args: [apply|agent]}
      - {command: [dotter, dotdrop, homeshick, mackup, comtrya], args: [deploy|install|link|restore|uninstall|apply]}
      - {command: guix, args: [system|home, reconfigure]}
    unless:
      - {flags: [--dry-run, --dry, --noop, --why-run, --version, -h]}
      - {command: [chezmoi, nh], flags: [-n]}
      - {command: chef-*, flags: [-W]}
      - {command: salt-call, operands: ["test=[tT]rue"]}
      - {command: ansible, flags: ["-m=*ping|*setup|*debug|*stat|*_facts"]}
    verdict: ask
    reason: applies a configuration to this machine, over the user's own files and settings
    instead: show the user a dry run or a diff, and let them apply it
    normal_in_image: true
    examples:
      match: [chezmoi init --apply, chezmoi apply, ansible-playbook -i hosts -c local site.yml, ansible-playbook a.yml,
              ansible localhost -m file -a state=absent, stow zsh, yadm clone url, darwin-rebuild switch,
              nixos-rebuild switch --flake ., salt-call --local state.apply, puppet apply site.pp]
      no_match: [chezmoi diff, chezmoi apply -nv, chezmoi init, ansible-playbook --check a.yml, stow -nv zsh,
                 ansible localhost -m ping, yadm status, nixos-rebuild build, salt-call state.apply test=True,
                 puppet apply --noop site.pp]
