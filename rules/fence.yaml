# What the fence needs to know about programs.
lists:
  # They gain privileges, which no program can do inside a fence.
  privileged_programs: [sudo, sudoedit, doas, su, runuser, pkexec, gksudo, kdesudo]
  # They put a new file in the place of the old, which takes rights on its folder.
  replace_by_renaming: [mv, ln, install, rsync, patch]
  # A tool cannot make its own cache in a read-only home folder. How its path ends, and then the programs.
  own_caches: [.local/share/uv uv uvx, .cargo/registry cargo, .cargo/git cargo, .npm npm npx, pnpm/store pnpm,
    .yarn/berry/cache yarn, .bun/install/cache bun, go/pkg go, .m2/repository mvn mvnw, .nuget/packages dotnet]
  # Below the home folder and no cache, but writable all the same: the locks with which cargo shares its cache.
  shared_with_all: [.cargo/.package-cache, .cargo/.package-cache-mutate]
  # The same, only for the programs in `own_caches`. uv locks its interpreters even for a passing tool.
  shared_when_needed: [.local/share/uv]
