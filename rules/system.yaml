# Services, schedules, power, the kernel and the machine's network set-up.
programs:
  - names: [systemctl]
    safe: true
    options: {-t --type: value, -p --property: value, -P: value, --state: value, -n --lines: value,
              -o --output: value, -s --signal: value, -M --machine: value, --root: value, -H --host: value}
  - names: [crontab]
    safe: true
    options: {-u: value}
  - names: [ip]
    safe: true
    single_dash: true
    options: {-n: value, -netns: value, -f: value, -family: value, -b -batch: read}
    subcommands: [{names: [netns], subcommands: [{names: [exec], operands: [value, command]}]}]
  - names: [iptables, ip6tables, iptables-nft, iptables-legacy]
    safe: true
    options: {-t --table: value}
  - names: [nmcli]
    safe: true
    options: {-f --fields: value, -g --get-values: value, -m --mode: value, -c --colors: value,
              -w --wait: value}
  - names: [route]
    options: {-A: value}
  - names: [journalctl]
    safe: true

rules:
  - id: banned.services
    command: [systemctl, service, chkconfig, launchctl, rc-service, rc-update, update-rc.d, invoke-rc.d]
    harmless:
      - {command: [systemctl, chkconfig, launchctl, rc-update], max_operands: 0, without_flags: [-H]}
      - command: systemctl
        args: [status|show|show-environment|cat|help|get-default|list-*|is-*]
        without_flags: [-H]
      - {command: [service, rc-service, invoke-rc.d], args: ["*", status]}
      - {command: service, flags: [--status-all, --version]}
      - {command: chkconfig, max_operands: 1, without_flags: [--add, --del]}
      - {command: [launchctl, rc-update], args: [list|print*|show|version|getenv|help]}
    verdict: ask
    strict: deny
    reason: starts, stops or changes a service of the machine
    instead: run the program in the foreground, or ask the user to change the service
    normal_in_image: true
    examples:
      match: [systemctl restart nginx, systemctl --user disable --now app, service nginx stop, chkconfig nginx off,
              systemctl -H web status, launchctl unload app.plist]
      no_match: [systemctl status nginx, systemctl -t service list-units, systemctl is-active nginx,
                 service nginx status, service --status-all, chkconfig --list]
  - id: banned.schedule
    command: [at, batch, atrm, crontab]
    harmless:
      - {command: crontab, flags: [-l, -T, -V], without_flags: [-r, -e]}
      - {command: at, flags: [-l, -c, -V]}
    verdict: ask
    strict: deny
    reason: changes the jobs that run later, unwatched
    instead: run the command now, or give the user the line to schedule
    normal_in_image: true
    examples:
      match: [crontab -r, crontab -e, "echo '* * * * * job' | crontab -", at now + 1 hour, batch]
      no_match: [crontab -l, crontab -u dev -l, at -l]
  - id: banned.power
    command: [init, telinit, poweroff, reboot, shutdown, halt, kexec]
    harmless: [{flags: [--version, --show]}]
    verdict: ask
    strict: deny
    reason: stops or restarts the machine
    instead: tell the user that a restart is needed
    examples:
      match: [shutdown -h now, reboot, poweroff, init 0, telinit 6]
      no_match: [shutdown --show, last reboot, git init]
  - id: banned.network-setup
    command: [ifconfig, ip, netstat, networkctl, nmcli, route]
    harmless:
      - {command: netstat}
      - {command: [ifconfig, ip], max_operands: 1, without_flags: [-b]}
      - {command: ip, args: ["*", show|sh|list|lst|ls|l|get|g|help|identify|pids]}
      - {command: ip, args: [a|ad|addr|address|r|ro|route|n|neigh|rule, s]}
      - {command: ip, args: [monitor]}
      - {command: [networkctl, route], max_operands: 0, without_flags: [-f]}
      - {command: networkctl, args: [list|status|lldp|label|cat]}
      - {command: route, args: [get|show|print|monitor]}
      - {command: nmcli, max_operands: 1}
      - {command: nmcli, args: ["*", show|sh|s|status|list|permissions|connectivity|monitor]}
      - {command: nmcli, args: [d|dev|device|r|radio|g|general, wifi|wwan|all|hostname], max_operands: 0}
      - {command: nmcli, args: [d|dev|device, wifi, list]}
    verdict: ask
    strict: deny
    reason: changes the machine's network set-up
    instead: ask the user to make the change
    examples:
      match: [ip link set eth0 down, ip addr add 10.0.0.2/24 dev eth0, ip route flush all, ifconfig eth0 down,
              route del default, nmcli radio wifi off, networkctl down eth0]
      no_match: [ip addr, ip -br a, ip route get 1.1.1.1, ip link show eth0, ifconfig -a, ifconfig eth0,
                 netstat -tlnp, route -n, nmcli device status, networkctl status]
  - id: banned.firewall
    command: [firewall-cmd, iptables, ip6tables, iptables-nft, iptables-legacy, iptables-restore,
              ip6tables-restore, nft, pfctl, ufw]
    harmless:
      - {flags: [--version]}
      - command: [iptables, ip6tables, iptables-nft, iptables-legacy]
        flags: [-L, --list, -S, --list-rules, -C, --check, -V]
        without_flags: [-Z, --zero, -F, --flush]
      - {command: nft, args: [list|list *|describe|monitor]}
      - {command: nft, flags: [-c, --check]}
      - {command: ufw, args: [status|show|version]}
      - {command: ufw, args: [app, list|info]}
      - {command: ufw, flags: [--dry-run]}
      - {command: pfctl, flags: [-s, -n], without_flags: [-F, -k]}
      - command: firewall-cmd
        flags: [--state, --list-*, --get-*, --query-*, --info-*]
        without_flags: [--add-*, --remove-*, --set-*, --reload, --panic-on]
    verdict: ask
    strict: deny
    reason: changes the machine's firewall
    instead: ask the user to make the change
    examples:
      match: [iptables -F, iptables -A INPUT -j DROP, nft flush ruleset, ufw disable, pfctl -d,
              firewall-cmd --add-port=80/tcp]
      no_match: [iptables -t nat -nvL, nft list ruleset, ufw status verbose, pfctl -sr, firewall-cmd --list-all]
  - id: system.settings
    command: [sysctl, modprobe, insmod, rmmod, setenforce, swapoff, swapon, date, timedatectl, hostnamectl,
              hostname, loginctl, update-alternatives, grub-install, efibootmgr, csrutil, spctl, nvram]
    any:
      - {command: sysctl, operands: ["*=*"]}
      - {command: sysctl, flags: [-p, --load, --system]}
      - {command: modprobe, without_flags: [-n, --dry-run, -c, --show-depends]}
      - {command: [insmod, rmmod, setenforce, swapoff, grub-install]}
      - {command: swapon, args: ["*"]}
      - {command: hostname, args: ["*"]}
      - {command: date, flags: [-s]}
      - {command: [timedatectl, hostnamectl], args: [set-*]}
      - {command: loginctl, args: [terminate-*|kill-*]}
      - {command: update-alternatives, flags: [--install, --set, --remove, --remove-all]}
      - {command: efibootmgr, flags: [-B, -c, -o, --delete-bootnum, --create, --bootorder]}
      - {command: csrutil, args: [disable]}
      - {command: spctl, flags: [--master-disable, --global-disable]}
      - {command: nvram, flags: [-c, -d]}
    verdict: ask
    reason: changes a setting of the whole machine
    instead: ask the user to make the change
    normal_in_image: true
    examples:
      match: [sysctl -w vm.swappiness=1, rmmod e1000, setenforce 0, date -s 2020-01-01, swapoff -a]
      no_match: [sysctl -n hw.ncpu, date +%s, hostname -f, timedatectl status, swapon --show]
  - id: system.erase-logs
    command: [journalctl, dmesg]
    any:
      - {command: journalctl, flags: [--vacuum-time, --vacuum-size, --vacuum-files]}
      - {command: dmesg, flags: [-c, -C, --clear, --read-clear]}
    verdict: ask
    reason: erases the machine's logs
    instead: narrow what you read with `--since`
    examples:
      match: [journalctl --vacuum-time=1s, dmesg -C]
      no_match: [journalctl -u nginx --since today, dmesg -T]

lists:
  # Banned commands whose names are common words. The project's own `./init` or `bin/route` is not banned.
  namesakes: [at, batch, copy, init, links, mount, pkg, reboot, remove, route, service, shutdown, snap, wipe]
