# Windows programs, which WSL can start. A `statement` is one command, in lower case and without `.exe`.
programs:
  - names: [cmd.exe, CMD.EXE]
    handler: windows
  - names: [pwsh, pwsh.exe, powershell, powershell.exe, PowerShell.exe]
    handler: windows
    language: other
    single_dash: true
    options: {-c -Command -command: code, -f -File -file: code-file, -ExecutionPolicy -ep: value}
    operands: [code-file]
    stdin: code
  - names: [wsl, wsl.exe]
    handler: windows
    options: {-d --distribution: value, -u --user: value, --cd: chdir, -e --exec: command}
    operands: [script]

rules:
  - id: windows.delete
    command: [cmd.exe, CMD.EXE, pwsh, pwsh.exe, powershell, powershell.exe, PowerShell.exe, wsl, wsl.exe,
              robocopy.exe, Robocopy.exe, diskpart.exe, format.com, reg.exe, vssadmin.exe]
    any:
      - statement: '^((if|else|do|forfiles) (.* )?)?@?(del|erase|rd|rmdir|rm|ri|remove-item\w*|clear-content|clc)($|[ /])'
      - statement: '^(format|diskpart|format-volume|clear-disk|remove-partition|clear-recyclebin|sdelete\d*)($| )'
      - statement: '^(robocopy .*/(mir|purge|move?)\b|(reg|vssadmin|wbadmin) delete\b|cipher /w)'
      - statement: '(::|\.)delete(directory|file)?$'
      - {command: [pwsh*, powershell*, PowerShell*], flags: [-EncodedCommand, -encodedcommand, -enc, -ec, -e]}
      - {command: wsl*, flags: [--unregister]}
      - {command: [robocopy*, Robocopy*], operands: ["/[mM][iI][rR]", "/[pP][uU][rR][gG][eE]", "/[mM][oO][vV]*"]}
      - {command: [reg.exe, vssadmin*], args: [delete|DELETE]}
      - {command: [diskpart*, format.com]}
    verdict: ask
    reason: may delete through Windows, where the paths cannot be checked
    instead: use `rm` with the path under `/mnt`
    examples:
      match: ["cmd.exe /c 'rd /s /q D:\\'", "/mnt/c/Windows/System32/cmd.exe /C 'cd x && DEL/q *'",
              "cmd.exe /c if exist x rmdir /s x", "powershell.exe -NoProfile -Command Remove-Item -Recurse x",
              "pwsh -c 'gci x | % { ri $_ }'", "powershell.exe -ExecutionPolicy Bypass 'rm x'",
              "cmd.exe /c 'powershell -c \"del x\"'", "pwsh -c '[IO.Directory]::Delete(\"x\", $true)'",
              "echo 'del x' | cmd.exe", wsl.exe --unregister Ubuntu, wsl.exe -d Debian -- rm -rf x,
              robocopy.exe a b /MIR, pwsh -EncodedCommand cgBtAA==]
      no_match: [pwsh -NoProfile -File ./build.ps1, cmd.exe /c dir, cmd.exe /c echo del x, wsl.exe -l -v,
                 "pwsh -c 'Write-Host \"a; rm b\"'", "powershell.exe -c 'Get-Process | Format-Table'",
                 "cmd.exe /c start http://localhost:3000", pwsh -File tool.ps1 rm]

  - id: windows.kill
    command: [taskkill, taskkill.exe, TASKKILL.EXE, tskill.exe, wmic.exe, WMIC.exe, shutdown.exe, net.exe, sc.exe, cmd.exe,
              CMD.EXE, pwsh, pwsh.exe, powershell, powershell.exe, PowerShell.exe, wsl, wsl.exe]
    any:
      - {command: [taskkill*, TASKKILL*], operands: ["*/[iI][mM]", "*/[fF][iI]"]}
      - {command: [taskkill*, TASKKILL*], flags: [-IM, -im]}
      - {command: tskill*, operands: ["[!0-9]*"]}
      - {command: [wmic*, WMIC*], args: [process], operands: [delete, terminate]}
      - {command: shutdown*, operands: ["/[srlhpSRLHP]"]}
      - {command: [net.exe, sc.exe], args: [stop|delete]}
      - {command: wsl*, flags: [--shutdown, -t, --terminate]}
      - statement: '^taskkill .*[-/](im|fi)\b|^wmic process .*(delete|terminate)$|^(net|sc) (stop|delete) '
      - statement: '^(stop-process|spps|kill)($| -(force|name|processname)| [a-z])'
      - statement: '^(stop-computer|restart-computer|stop-service)\b|^shutdown .*[-/][srlhp]\b'
    unless: [{statement: ' -id '}]
    verdict: ask
    reason: ends programs of Windows by name, whoever started them, or the machine itself
    instead: end your own process by its id, as in `taskkill.exe /PID 4120`
    examples:
      match: [taskkill.exe /F /IM node.exe, taskkill //F //IM node.exe, "cmd.exe /c 'taskkill /f /im python.exe'",
              "powershell.exe -c 'Get-Process node | Stop-Process -Force'", wsl.exe --shutdown, shutdown.exe /r /t 0]
      no_match: [taskkill.exe /PID 4120 /F, "powershell.exe -c 'Stop-Process -Force -Id 4120'", wsl.exe -l -v]

lists:
  # Each of these runs the command that follows its options.
  windows_launchers: [cmd, powershell, pwsh, wsl, bash, sudo, call, start, start-process, iex, invoke-expression]
