# Gaining privilege, leaving the process's confines, and accounts.
programs:
  - names: [sudo]
    abbreviations: true
    options: {-u --user: value, -g --group: value, -p --prompt: value, -C --close-from: value,
              -r --role: value, -t --type: value, -T --command-timeout: value, -U --other-user: value,
              -R --chroot: value, --host: value, -D --chdir: chdir, -e --edit: switch, -l --list: switch,
              -s --shell: switch, -i --login: switch}
    operands: [assign, command]
    forms:
      - {flags: [-e], operands: [edit...]}
      - {flags: [-l], operands: [value...]}
  - names: [sudoedit]
    operands: [edit...]
  - names: [doas, pkexec, run0, gksudo, gksu, kdesudo, kdesu]
    options: {-u --user: value, -C: value, -g --group: value, -D --chdir: chdir, -c: script}
    operands: [command]
  - names: [su, runuser]
    options: {-c --command --session-command: script, -s --shell: value, -g --group: value, -G: value,
              -w: value, -u --user: value}
    operands: [value...]
    forms: [{flags: [-u], operands: [command]}]
  - names: [gosu, su-exec]
    operands: [value, command]
  - names: [sg]
    options: {-c: script}
    operands: [value, script]
  - names: [setpriv]
    options: {--reuid: value, --regid: value, --groups: value, --inh-caps: value, --bounding-set: value}
    operands: [command]
  - names: [chroot]
    options: {--userspec: value, --groups: value}
    operands: [value, command]
  - names: [nsenter]
    options: {-t --target: value, -S --setuid: value, -G --setgid: value}
    operands: [command]
  - names: [unshare]
    options: {-S --setuid: value, -G --setgid: value, -R --root: value, --map-user: value, --map-group: value,
              --propagation: value, -w --wd: chdir}
    operands: [command]
  - names: [getcap]
    safe: true
    options: {-r: recursive}
    operands: [list...]
  - names: [setcap]
    operands: [value, permissions...]

rules:
  - id: banned.privilege
    command: [doas, gksudo, gksu, kdesudo, kdesu, pkexec, run0, runuser, su, sudo, sudoedit, gosu, su-exec]
    verdict: ask
    strict: deny
    reason: runs with another user's privileges
    instead: do it without privilege, or ask the user to run it
    normal_in_image: true
    examples:
      match: [sudo ls, sudo -n true, su - root, doas ls, pkexec ls, /usr/bin/sudo -u postgres id]
      no_match: [command -v sudo, man sudo, echo sudo]
  - id: banned.accounts
    command: [adduser, addgroup, chpasswd, deluser, delgroup, groupadd, groupdel, groupmod, passwd, gpasswd,
              useradd, userdel, usermod, newusers, chsh, chfn, chage, visudo, vipw, vigr]
    harmless:
      - {command: passwd, flags: [-S, --status]}
      - {command: [chage, chsh], flags: [-l, --list, --list-shells]}
      - {command: visudo, flags: [-c, --check]}
      - {command: useradd, flags: [-D], max_operands: 0}
    verdict: ask
    strict: deny
    reason: changes the machine's accounts
    instead: ask the user to make the change
    normal_in_image: true
    examples:
      match: [useradd mallory, usermod -aG docker dev, passwd, "echo dev:pw | chpasswd", groupdel staff]
      no_match: [passwd -S, getent passwd, cat /etc/passwd]
  - id: banned.confines
    command: [chroot, nsenter, unshare, setcap, getcap, losetup]
    harmless:
      - {command: getcap}
      - {command: setcap, flags: [-v]}
      - {command: losetup, max_operands: 0, without_flags: [-D, --detach-all]}
      - {command: losetup, flags: [-l, --list, -a, --all, -j, --associated], without_flags: [-D, -d]}
    verdict: ask
    strict: deny
    reason: changes namespaces, capabilities or loop devices
    instead: work as an ordinary process, or ask the user to run it
    normal_in_image: true
    examples:
      match: [chroot /mnt, nsenter -t 1 -m, unshare -r id, setcap cap_net_raw+ep build/app.o, losetup -D]
      no_match: [getcap build/app.o, losetup -a, losetup]
  - id: banned.low-level
    command: [alias, dd, shred, wipe]
    verdict: allow
    strict: deny
    reason: is a low-level tool, which the strict profile bans
    instead: use cp, rm or a plain command
    examples:
      match: ["alias ll='ls -l'", dd if=/dev/zero of=build/blank.img count=1, shred old.log]
      no_match: [echo dd]
