# Text in a module that keeps the check for invented names from concluding that a name is missing.
lists:
  # JavaScript: any name in the module may be meant as a global one.
  global_declarations: [declare global, "globals:", ProvidePlugin, /* global, /*global, stubGlobal, "(globalThis,",
    "(global,"]
  # Python: ways to add names that show in no statement.
  dynamic_definitions: [globals(), sys.modules, import_module(__name__, global_enum, ._convert_(, f_globals, " exec("]
  # Python, in the head of an `if` or a `with`: its body may be meant to fail here, or not to run.
  excusing_conditions: [version, PY2, PY3, platform, os.name, "False", raises, Raises, suppress]
