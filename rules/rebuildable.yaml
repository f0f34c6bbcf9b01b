# The folders that a build or an install would make again, by name. Undo does not save them.
lists:
  # Nobody keeps work in these.
  tool_caches: [__pycache__, .pytest_cache, .mypy_cache, .ruff_cache, .parcel-cache, .turbo]
  # These names prove that a tool made the folder. It counts unless git tracks a file in it.
  installed_folders: [node_modules, .tox, .nox, .next, .nuxt, .svelte-kit]
  # These names prove nothing, so git must ignore the folder as well, or it must hold a marker.
  output_folders: [build, _build, .build, target, dist, dist-newstyle, obj, coverage, htmlcov, venv, .venv,
    .gradle, .cache, .dart_tool, .zig-cache, zig-out, .stack-work, Pods, DerivedData]
  # Files that a tool leaves in its folder. With one of them, an ignored folder of any name counts.
  tool_markers: [CACHEDIR.TAG, pyvenv.cfg]
  # A folder with one of these holds the data of PostgreSQL, MySQL, MongoDB, LevelDB, RocksDB, Mercurial or Subversion.
  # Nothing rebuilds it, and a restore takes it back whole or not at all.
  data_folder_markers: [global/pg_control, ibdata1, WiredTiger, CURRENT, 00changelog.i, wc.db]
