# Programs that look at names, sizes and the state of the machine.
programs:
  - names: [ls, gls, dir, vdir, eza, exa, lsd]
    safe: true
    predictable: true
    options: {-R --recursive: recursive, -I --ignore: value, --hide: value, -w --width: value, --sort: value,
              --time-style: value, --level: value, -d --directory: switch}
    operands: [list...]
    default_operand: .
    output: paths
    traits: [prints-bare-names]
  - names: [tree]
    safe: true
    predictable: true
    recursive: true
    options: {-L: value, -I: value, -P: value, --filelimit: value, --charset: value, --sort: value, -o: write}
    operands: [list...]
    default_operand: .
  - names: [du, dust, ncdu]
    safe: true
    predictable: true
    recursive: true
    options: {-d --max-depth: value, -B --block-size: value, -t --threshold: value, --exclude: value}
    operands: [list...]
    default_operand: .
  - names: [stat, gstat]
    safe: true
    predictable: true
    options: {-c --format: value, --printf: value}
    operands: [list...]
  - names: [file, lsattr, getfacl, namei]
    safe: true
    predictable: true
    operands: [list...]
  - names: [find, gfind, bfs]
    safe: true
    predictable: true
    handler: find
  - names: [fd, fdfind]
    safe: true
    predictable: true
    recursive: true
    handler: fd
    options: {-x --exec: command, -X --exec-batch: command, -e --extension: value, -t --type: value,
              -H --hidden: hidden, -u --unrestricted: hidden,
              -E --exclude: exclude, -g --glob: switch, -d --max-depth: value, --min-depth: value,
              --exact-depth: value, --max-results: value, -j --threads: value, -S --size: value,
              --changed-within: value, --changed-before: value, -o --owner: value, -c --color: value,
              --and: value, --format: value, --base-directory: chdir, --search-path: list,
              --ignore-file: read}
    operands: [pattern, list...]
    default_operand: .
    output: paths
  - {names: [dirname], safe: true, predictable: true, handler: dirname}
  - {names: [basename], safe: true, predictable: true, handler: basename}
  - {names: [realpath, grealpath], safe: true, predictable: true, handler: path-name}
  - {names: [readlink, greadlink], safe: true, predictable: true, handler: readlink}
  - {names: [which], safe: true, predictable: true, handler: which}
  - names: [whoami, id, uname, nproc, hostname, logname, uuidgen, seq, expr, getconf]
    safe: true
    predictable: true
    output: name
  - names: [date, gdate]
    safe: true
    predictable: true
    options: {-d --date: value, -s --set: value, -r --reference: value, -f --file: print, -I: optional}
    output: name
  - names: [sleep, usleep, sync, clear]
    safe: true
    predictable: true
    output: nothing
  - names: [whereis, whatis, apropos, info, tldr, printenv, locale, tty, tput, groups, users]
    safe: true
    predictable: true
  - names: [man]
    safe: true
    options: {-P --pager: script}
  - names: [ps]
    safe: true
    predictable: true
    output: all-processes
    forms: [{flags: [-p, --pid, --ppid]}]
  - names: [pidof]
    safe: true
    predictable: true
    output: processes
  - names: [pgrep]
    safe: true
    predictable: true
    output: processes
    options: {-f --full: switch}
  - names: [lsof]
    safe: true
    predictable: true
    output: listeners
    options: {-i: value, -s: value}
  - {names: [fuser], output: listeners, options: {-n --namespace: value}, forms: [{flags: [-k, --kill], output: nothing}]}
  - names: [pstree, top, htop, uptime, free, vmstat, iostat, df, who, w, last]
    safe: true
    predictable: true
  - names: [lscpu, lsblk, lsusb, lspci, lsmod, lsb_release, blkid, findmnt, sw_vers, getent, locate]
    safe: true
    predictable: true
  - names: [bc, dc, cal, factor, "yes", cloc, tokei, scc]
    safe: true
    predictable: true
  - names: [nm, objdump, readelf, otool, size, ldd, c++filt, addr2line, zipinfo]
    safe: true
    predictable: true

lists:
  # The tests of `find` that take a value and may rule out any path.
  find_tests_with_value: [-amin, -anewer, -atime, -cmin, -cnewer, -ctime, -fstype, -gid, -group, -ilname, -inum,
    -links, -lname, -mmin, -mtime, -perm, -samefile, -size, -uid, -used, -user, -xtype, -context]
