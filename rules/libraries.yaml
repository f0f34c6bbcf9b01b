# What functions do in other languages. `src/effects/inline/functions.rs` says what each action means.
# A function that needs more than an action has its code beside that file.
tables:
  library_functions:
    - {language: python, does: delete, names: [os.remove, os.unlink, os.rmdir, os.removedirs,
        pathlib.Path.unlink, pathlib.Path.rmdir]}
    - {language: python, does: delete-tree, names: [shutil.rmtree, distutils.dir_util.remove_tree]}
    - {language: python, does: move, names: [os.rename, os.renames, os.replace, shutil.move,
        pathlib.Path.rename, pathlib.Path.replace, pathlib.Path.move]}
    - {language: python, does: {like: cp -- 1 2}, names: [shutil.copy, shutil.copy2, shutil.copyfile]}
    - {language: python, does: {like: cp -RT -- 1 2}, names: [shutil.copytree]}
    - {language: python, does: {like: ln -s -- 1 2}, names: [os.symlink]}
    - {language: python, does: {like: ln -s -- 2 1}, names: [pathlib.Path.symlink_to]}
    - {language: python, does: {like: ln -- 1 2}, names: [os.link]}
    - {language: python, does: {like: chmod u+w -- 1}, names: [os.chmod, os.chown, shutil.chown, pathlib.Path.chmod]}
    - {language: python, does: {like: touch -- 1}, names: [pathlib.Path.touch]}
    - {language: python, does: {like: tar -xf 1 -C 2}, names: [shutil.unpack_archive]}
    - {language: python, does: make-folder, names: [os.mkdir, os.makedirs, pathlib.Path.mkdir]}
    - {language: python, does: write, names: [os.truncate, pathlib.Path.write_text, pathlib.Path.write_bytes]}
    - {language: python, does: open, names: [open, io.open, codecs.open, gzip.open, bz2.open, lzma.open,
        tarfile.open, zipfile.ZipFile, pathlib.Path.open]}
    - {language: python, does: script, names: [os.system, os.popen, subprocess.getoutput,
        subprocess.getstatusoutput, asyncio.create_subprocess_shell, pexpect.run, pexpect.spawn]}
    - {language: python, does: start, names: [subprocess.run, subprocess.call, subprocess.check_call,
        subprocess.check_output, subprocess.Popen, pty.spawn]}
    - {language: python, does: {interpret: [python3, -c]}, names: [exec, eval]}
    - {language: python, does: chdir, names: [os.chdir, contextlib.chdir]}
    - {language: python, does: cwd, names: [os.getcwd]}
    - {language: python, does: temp-folder, names: [tempfile.gettempdir]}
    - {language: python, does: parent, names: [os.path.dirname]}
    - {language: python, does: glob, names: [glob.glob, glob.iglob]}
    - {language: python, does: same, names: [sorted, reversed, iter, compile, sqlalchemy.text, textwrap.dedent, zlib.decompress,
        gzip.decompress]}
    - {language: python, does: exit, names: [sys.exit, os._exit, exit, quit]}
    - {language: python, does: download, names: [urllib.request.urlopen, urllib2.urlopen, urllib.urlopen,
        requests.get, httpx.get]}
    - {language: python, does: decode, names: [base64.b64decode, base64.urlsafe_b64decode, base64.b85decode,
        base64.b32decode, bytes.fromhex, binascii.unhexlify, codecs.decode]}

    # Each name stands for its twin with `Sync` at the end too.
    - {language: javascript, does: delete, names: [fs.rm, fs.rmdir, fs.unlink, Deno.remove]}
    - {language: javascript, does: delete-tree, names: [fs.remove, fs.emptyDir, rimraf, rimraf.rimraf]}
    - {language: javascript, does: move, names: [fs.rename, fs.move, Deno.rename]}
    - {language: javascript, does: {like: cp -- 1 2}, names: [fs.copyFile, Deno.copyFile]}
    - {language: javascript, does: {like: cp -RT -- 1 2}, names: [fs.cp, fs.copy]}
    - {language: javascript, does: {like: ln -s -- 1 2}, names: [fs.symlink]}
    - {language: javascript, does: {like: ln -- 1 2}, names: [fs.link]}
    - {language: javascript, does: {like: chmod u+w -- 1}, names: [fs.chmod, fs.chown]}
    - {language: javascript, does: make-folder, names: [fs.mkdir, fs.ensureDir, fs.mkdirp, Deno.mkdir]}
    - {language: javascript, does: write, names: [fs.writeFile, fs.createWriteStream, fs.outputFile, fs.writeJson,
        fs.truncate, Bun.write, Deno.writeFile, Deno.writeTextFile, Deno.truncate]}
    - {language: javascript, does: append, names: [fs.appendFile]}
    - {language: javascript, does: open, names: [fs.open]}
    - {language: javascript, does: script, names: [child_process.exec, shelljs.exec, execa.execaCommand, execa.$,
        Bun.$, zx.$]}
    - {language: javascript, does: start, names: [child_process.spawn, child_process.execFile, execa, execa.execa,
        Deno.Command]}
    - {language: javascript, does: {interpret: [node, -e]}, names: [eval, Function, vm.runInThisContext,
        vm.runInNewContext]}
    - {language: javascript, does: chdir, names: [process.chdir, Deno.chdir]}
    - {language: javascript, does: cwd, names: [process.cwd, Deno.cwd]}
    - {language: javascript, does: temp-folder, names: [os.tmpdir]}
    - {language: javascript, does: parent, names: [path.dirname]}
    - {language: javascript, does: glob, names: [fs.glob, glob, glob.glob]}
    - {language: javascript, does: same, names: [util.promisify, String, Array.from, Set, Promise.resolve,
        Promise.all, fs.realpath, Object.freeze, url.fileURLToPath]}
    - {language: javascript, does: exit, names: [process.exit, Deno.exit]}
    - {language: javascript, does: download, names: [fetch]}
    - {language: javascript, does: decode, names: [atob]}

    # These languages are read word by word, so a name has no module, and no value is followed.
    - {language: perl, does: start, names: [system, exec, readpipe]}
    - {language: perl, does: delete, names: [unlink, rmdir]}
    - {language: perl, does: delete-tree, names: [rmtree, remove_tree]}
    - {language: perl, does: move, names: [rename, move]}
    - {language: perl, does: {like: cp -- 1 2}, names: [copy]}
    - {language: ruby, does: move, names: [rename, mv, move]}
    - {language: ruby, does: {like: cp -r -- 1 2}, names: [cp, cp_r, copy]}
    - {language: ruby, does: write, names: [write, binwrite, truncate]}
    - {language: ruby, does: start, names: [system, exec, spawn, popen2, popen2e, popen3, capture2, capture2e,
        capture3]}
    - {language: ruby, does: script, names: [popen]}
    - {language: ruby, does: delete, names: [unlink, delete, rm, rm_f, rmdir]}
    - {language: ruby, does: delete-tree, names: [rm_r, rm_rf, rmtree, remove_dir, remove_entry,
        remove_entry_secure]}
    - {language: php, does: script, names: [system, exec, shell_exec, passthru, popen, proc_open]}
    - {language: php, does: delete, names: [unlink, rmdir]}
    - {language: php, does: move, names: [rename]}
    - {language: php, does: {like: cp -- 1 2}, names: [copy]}
    - {language: php, does: write, names: [file_put_contents]}
    - {language: awk, does: script, names: [system]}

  # In inline code that holds one of the `words`, a call of one of the `methods` is `like` this command. `1` stands for
  # the call's first argument, and `NAME` for the method.
  database_drivers:
    - {words: [sqlite, duckdb], methods: [execute, executescript, exec, run, prepare, query, sql], like: [sqlite3, db, "1"]}
    - {words: [mysql, MySQLdb, mariadb], methods: [execute, query], like: [mysql, -e, "1"]}
    - words: [psycopg, asyncpg, sqlalchemy, django.db, postgres, "'pg'", '"pg"', prisma, knex]
      methods: [execute, exec_driver_sql, query, unsafe, raw, $executeRawUnsafe, $queryRawUnsafe]
      like: [psql, -c, "1"]
    - {words: [sqlalchemy, metadata., db.drop_all], methods: [drop_all], like: [psql, -c, drop table every_table]}
    - {words: [redis], methods: [flushall, flushdb, flushAll, flushDb], like: [redis-cli, NAME]}
    - {words: [mongo], methods: [drop, drop_database, drop_collection, dropDatabase], like: [mongosh, --eval, db.drop()]}
