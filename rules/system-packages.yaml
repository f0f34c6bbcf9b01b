# The system's package managers. Each is banned, but for the uses that only read.
programs:
  - names: [apt, apt-get, aptitude, apt-cache, apt-mark]
    safe: true
    options: {-y --yes --assume-yes: switch, -q --quiet: switch, -o --option: value, -c --config-file: value,
              -t --target-release: value,
              -s --simulate --dry-run --just-print --no-act --recon --print-uris: switch}
  - names: [dnf, yum, microdnf, tdnf, zypper]
    safe: true
    options: {-c --config: value, -x --exclude: value, --repo: value, --enablerepo: value,
              --disablerepo: value, --releasever: value, --setopt: value, -y --assumeyes: switch,
              -q --quiet: switch, -n --non-interactive: switch}
  - names: [apk, dpkg, rpm, pacman, paru, yay, emerge, portage, flatpak, snap, nix-env, home-manager, makepkg,
            opkg, pkg, pkg_add, pkg_delete]
    safe: true

rules:
  - id: banned.apt
    command: [apt, apt-get, aptitude, apt-cache, apt-mark, add-apt-repository, apt-key, dpkg, dpkg-reconfigure]
    harmless:
      - {command: apt-cache}
      - {command: [apt, apt-get, aptitude, apt-mark, apt-key], max_operands: 0}
      - args: [list|search|show*|info|policy|depends|rdepends|why|why-not|changelog|check|help|indextargets]
      - {command: [apt, apt-get, aptitude], flags: [-s]}
      - command: dpkg
        flags: [-l, --list, -L, --listfiles, -s, --status, -S, --search, -p, --print-avail, -c, --contents, -I,
                --info, -f, --field, -V, --verify, -C, --audit, --get-selections, --print-architecture,
                --print-foreign-architectures, --compare-versions, --version, --dry-run, --no-act, --simulate]
    verdict: ask
    strict: deny
    reason: &reason changes the system's packages
    instead: &instead tell the user which package is needed
    normal_in_image: true
    examples:
      match: [apt-get install jq, apt -y remove jq, apt-get update, dpkg -i build/x.deb, dpkg --purge jq]
      no_match: [apt-cache search ripgrep, apt list --installed, apt-get -s install jq, dpkg -l, dpkg -S /bin/ls]
  - id: banned.rpm
    command: [dnf, yum, microdnf, tdnf, zypper, rpm]
    harmless:
      - {command: [dnf, yum, microdnf, tdnf, zypper], max_operands: 0}
      - args: [list|search|se|info|if|provides|whatprovides|what-provides|repolist|repoinfo|repoquery|deplist|help]
      - args: [check-update|check|updateinfo|list-updates|lu|list-patches|lp|repos|lr|packages|pa|patches|grouplist]
      - args: [history|group|module, list|info]
      - {args: [history], max_operands: 0}
      - {flags: [--assumeno, --dry-run]}
      - {command: rpm, flags: [-q, --query, -V, --verify, -K, --checksig, --test, --version, -E, --eval, --showrc]}
    verdict: ask
    strict: deny
    reason: *reason
    instead: *instead
    normal_in_image: true
    examples:
      match: [dnf install -y jq, yum remove jq, zypper in jq, rpm -ivh build/x.rpm, rpm -e jq, dnf history undo 3]
      no_match: [dnf search jq, yum list installed, zypper se jq, rpm -qa, rpm -qi jq]
  - id: banned.pacman
    command: [pacman, paru, yay, makepkg]
    harmless:
      - {command: [pacman, paru, yay], flags: [-Q, --query, -T, --deptest, -V, --version, -h, -p, --print]}
      - command: [pacman, paru, yay]
        flags: [-s, --search, -i, --info, -l, --list, -g, --groups, -F, --files]
        without_flags: [-R, --remove, -U, --upgrade, -y, --refresh, -u, --sysupgrade]
      - {command: makepkg, flags: [--printsrcinfo, --packagelist, -V, --version, -h]}
    verdict: ask
    strict: deny
    reason: *reason
    instead: *instead
    normal_in_image: true
    examples:
      match: [pacman -S jq, pacman -Syu, pacman -Rns jq, yay, paru jq, makepkg -si]
      no_match: [pacman -Q, pacman -Ss jq, pacman -Qi jq, yay -Si jq, makepkg --printsrcinfo]
  - id: banned.packages
    command: [apk, emerge, portage, flatpak, snap, nix-env, home-manager, opkg, pkg, pkg_add, pkg_delete, port]
    harmless:
      - {flags: [--version, --dry-run, --simulate]}
      - command: [apk, flatpak, snap, home-manager, opkg, pkg, port]
        args: [list*|info|search|find|show|status|version|help|query|policy|stats|audit|files|which|installed]
      - {command: flatpak, args: [remotes|remote-ls|remote-list|remote-info|history|ps]}
      - {command: snap, args: [changes|connections|services|logs|get|warnings]}
      - {command: home-manager, args: [generations|packages|news]}
      - {command: apk, flags: [-s, --print-arch]}
      - {command: emerge, flags: [-p, --pretend, -s, --search, -S, --searchdesc, --info]}
      - {command: nix-env, flags: [-q, --query, --list-generations]}
      - {command: [pkg_add, pkg_delete], flags: [-n]}
    verdict: ask
    strict: deny
    reason: *reason
    instead: *instead
    normal_in_image: true
    examples:
      match: [apk add jq, emerge jq, flatpak install org.gimp.GIMP, snap remove jq, nix-env -iA nixpkgs.jq,
              home-manager switch, opkg install jq, pkg install jq, pkg_add jq, pkg_delete jq]
      no_match: [apk info, emerge -pv jq, flatpak list, snap list, nix-env -q, home-manager generations, pkg info]
