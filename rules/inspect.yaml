# Programs that look at names, sizes and the state of the machine.
programs:
  - names: [ls, gls, dir, vdir, eza, exa, lsd]
    safe: true
    options: {-R --recursive: recursive, -I --ignore --hide -w --width --sort --time-style --level: value}
    operands: [list...]
    default_operand: .
    output: paths
  - names: [tree]
    safe: true
    recursive: true
    options: {-L -I -P --filelimit --charset --sort: value, -o: write}
    operands: [list...]
    default_operand: .
  - names: [du, dust, ncdu]
    safe: true
    recursive: true
    options: {-d --max-depth -B --block-size -t --threshold --exclude: value}
    operands: [list...]
    default_operand: .
  - names: [stat, gstat]
    safe: true
    options: {-c --format --printf: value}
    operands: [list...]
  - names: [file, lsattr, getfacl, namei]
    safe: true
    operands: [list...]
  - names: [find, gfind, bfs]
    safe: true
    handler: find
  - names: [fd, fdfind]
    safe: true
    recursive: true
    handler: fd
    options:
      -x --exec: command
      -X --exec-batch: command
      -e --extension: value
      -t --type: value
      -E --exclude: value
      -g --glob: switch
      -d --max-depth --min-depth --exact-depth --max-results -j --threads: value
      -S --size --changed-within --changed-before -o --owner -c --color --and --format: value
      --base-directory: chdir
      --search-path: list
      --ignore-file: read
    operands: [value, list...]
    default_operand: .
    output: paths
  - names: [dirname, basename, realpath, readlink, grealpath, greadlink]
    safe: true
    handler: path-name
  - names: [whoami, id, uname, arch, nproc, hostname, logname, uuidgen, seq, expr, getconf]
    safe: true
    output: name
  - names: [date, gdate]
    safe: true
    options: {-d --date: value, -s --set: value, -r --reference: value, -f --file: print, -I: optional}
    output: name
  - names: [sleep, usleep, sync, clear]
    safe: true
    output: nothing
  - names: [which, whereis, whatis, apropos, man, info, tldr, printenv, locale, tty, tput, groups, users]
    safe: true
  - names: [ps, pgrep, pidof, pstree, top, htop, lsof, uptime, free, vmstat, iostat, df, who, w, last]
    safe: true
  - names: [lscpu, lsblk, lsusb, lspci, lsmod, lsb_release, blkid, findmnt, sw_vers, getent, locate]
    safe: true
  - names: [bc, dc, cal, factor, "yes", cloc, tokei, scc]
    safe: true
  - names: [nm, objdump, readelf, otool, size, ldd, c++filt, addr2line, zipinfo]
    safe: true
