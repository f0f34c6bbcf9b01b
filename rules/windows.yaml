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

lists:
  # Each of these runs the command that follows its options.
  windows_launchers: [cmd, powershell, pwsh, wsl, bash, sudo, call, start, start-process, iex, invoke-expression]
