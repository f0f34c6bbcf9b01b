# Phones, boards and simulators that are attached to this machine.
programs:
  - names: [adb]
    options: {-s: value, -t: value, -H: value, -P: value, -L: value, -d: switch, -e: switch}
    subcommands:
      - {names: [shell, exec-out], operands: [rest]}
      - {names: [pull], operands: [value..., write-into]}
  - names: [fastboot]
    values: -s -S --slot
  - names: [esptool, esptool.py, espefuse, espefuse.py]
    options: {-p --port: value, -b --baud: value, -c --chip: value, --before: value, --after: value, --virt: dry-run,
              -h: dry-run}

rules:
  - id: device.wipe
    command: [adb, fastboot, heimdall, ideviceinstaller, idevicerestore, cfgutil, xcrun, esptool, esptool.py, idf.py,
              nrfjprog, nrfutil, st-flash, pyocd, probe-rs, mpremote, ykman]
    any:
      - command: adb
        args: [shell|exec-out]
        operands: ["rm|rm *|*[ ;&]rm *", "-delete|* -delete*", "dd|dd *of=*", "wipe|wipe *", "mkfs*",
                   "*pm clear *|*pm uninstall *", "*content delete *", "*--wipe_data*", "*MASTER_CLEAR*|*FACTORY_RESET*"]
      - {command: adb, args: [shell, pm|content, clear|uninstall|delete|remove-user], without_flags: [-k]}
      - {command: adb, args: [uninstall], without_flags: [-k]}
      - {command: fastboot, flags: [-w]}
      - {command: fastboot, args: ["erase|format*|flash|flash:raw|flashall|update|wipe-super|delete-logical-partition"]}
      - {command: fastboot, args: [flashing|oem, unlock*|lock*]}
      - {command: heimdall, args: [flash]}
      - {command: ideviceinstaller, args: [uninstall]}
      - {command: idevicerestore, flags: [-e, --erase]}
      - {command: cfgutil, args: [erase|restore]}
      - {command: xcrun, args: [devicectl, device, uninstall]}
      - {command: xcrun, args: [simctl, erase|delete, all]}
      - {command: [esptool*, idf.py], operands: ["erase[-_]flash", "erase[-_]region"]}
      - {command: nrfjprog, flags: [-e, --eraseall, --recover, --eraseuicr]}
      - {command: [nrfutil, st-flash, pyocd, probe-rs], args: ["**", erase|recover]}
      - {command: mpremote, args: ["**", rm], flags: [-r]}
      - {command: ykman, args: ["*", reset]}
    unless:
      # An emulator, and the folder that tools use for their own files.
      - {command: adb, flags: [-e, -s=emulator-*]}
      - {command: adb, args: [shell, rm, "-*", /data/local/tmp/?*], max_operands: 0}
      - {command: adb, args: [shell, rm, /data/local/tmp/?*|/sdcard/*.png|/sdcard/*.xml], max_operands: 0}
    verdict: ask
    reason: deletes data on an attached device, out of undo's reach
    instead: use an emulator, or install over the old version with `adb install -r`, which keeps its data
    examples:
      match: [adb shell rm -rf /sdcard/DCIM, "adb -s R58M shell 'rm -r /sdcard/Download'", adb shell pm clear com.shop,
              adb uninstall com.shop, fastboot -w, fastboot flashing unlock, esptool.py -p /dev/ttyUSB0 erase_flash]
      no_match: [adb install -r build/app.apk, adb logcat -d, adb shell ls /sdcard, fastboot devices,
                 adb -s emulator-5554 shell pm clear com.shop, adb shell rm -f /data/local/tmp/a.apk, idf.py flash]

  - id: device.fuse
    command: [espefuse, espefuse.py, idf.py, picotool, avrdude]
    any:
      - {command: espefuse*, operands: ["burn[-_]*", "*[-_]protect[-_]efuse", "set[-_]flash[-_]voltage", "execute[-_]scripts"]}
      - {command: idf.py, operands: [efuse-burn*, efuse-*-protect]}
      - {command: picotool, args: [otp, set|load|permissions|white-label]}
      - {command: avrdude, operands: ["*fuse*:w:*", "lock:w:*"]}
    verdict: ask
    reason: sets a chip's fuses, which may not be set back
    instead: show the user the command, and let them run it
    examples:
      match: [espefuse.py -p /dev/ttyUSB0 --do-not-confirm burn_efuse DIS_DOWNLOAD_MODE, python -m espefuse burn-key a b]
      no_match: [espefuse.py -p /dev/ttyUSB0 summary, espefuse --virt burn-efuse A 1]
