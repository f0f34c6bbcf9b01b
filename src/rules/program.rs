//! The schema of a `programs:` entry.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// What a program, or one of its subcommands, does with its arguments.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Program {
    /// Its names. `mkfs.*` covers every suffix, and `python` covers `python3.12`.
    pub names: Vec<String>,
    /// Known to be safe, so that `strict` does not ask about it. Subcommands inherit this.
    pub safe: Option<bool>,
    /// It changes no file but those that this description names, so a use that names none needs no
    /// checkpoint. Subcommands inherit this.
    pub predictable: Option<bool>,
    /// Options by their spellings, as in `"-t --target-directory": destination`. One that is not
    /// listed is judged both as a switch and as taking a value. Subcommands inherit those that they
    /// do not list themselves.
    pub options: BTreeMap<String, Role>,
    /// More options with the role `value`, with spaces between them. Each stands for itself.
    pub values: String,
    /// The same for the role `switch`.
    pub switches: String,
    /// Long options may be cut short, as with `getopt_long` and git.
    pub abbreviations: bool,
    /// As in Go programs, `-name` is the same as `--name` and is never a cluster of letters.
    pub single_dash: bool,
    /// The role of each operand in order. One may end in `...` to take any number of them.
    pub operands: Vec<String>,
    /// Stands in when no operand is there for the `...` role, such as `.`.
    pub default_operand: Option<String>,
    /// Paths that it uses without naming them, as in `".": write-into`.
    pub touches: BTreeMap<String, Role>,
    /// Other ways to read the operands. The first that applies replaces `operands` and `touches`.
    pub forms: Vec<Form>,
    /// Chosen by the first operand.
    pub subcommands: Vec<Program>,
    /// What it does with standard input: `send`, `statement`, or `code` if it got no other code.
    pub stdin: Option<Role>,
    /// What it prints, if that matters to a command further on.
    pub output: Option<Output>,
    /// The language of its `code`, `code-file` and `statement` arguments.
    pub language: Option<Language>,
    /// An operand such as `host:path` names a file on another machine.
    pub remote_paths: bool,
    /// It always goes through whole folders, without a `recursive` option.
    pub recursive: bool,
    /// For the `git` handler: globs for the settings, given with `-c`, whose value is a command.
    pub command_settings: Vec<String>,
    /// For the `git` handler: the variables whose value is a command.
    pub command_variables: Vec<String>,
    /// Ways in which it differs from others of its kind. Subcommands inherit these.
    pub traits: Vec<Trait>,
    /// Built-in code for a program with a language of its own.
    pub handler: Option<Handler>,
    /// A configured description that counts as well.
    #[serde(skip)]
    pub beside: Option<std::rc::Rc<Program>>,
}

impl Program {
    /// Each option's spellings, with its role.
    pub fn listed_options(&self) -> impl Iterator<Item = (&str, Role)> {
        let values = self.values.split_ascii_whitespace().map(|name| (name, Role::Value));
        let switches = self.switches.split_ascii_whitespace().map(|name| (name, Role::Switch));
        let with_roles = self.options.iter().map(|(spellings, role)| (spellings.as_str(), *role));
        with_roles.chain(switches).chain(values)
    }
}

/// A way to use a program that certain options select.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Form {
    /// Any one of these selects the form.
    pub flags: Vec<String>,
    /// Replaces the roles of these options, as `tar -c` does for `-f`. Arity must stay the same.
    pub options: BTreeMap<String, Role>,
    pub operands: Vec<String>,
    pub touches: BTreeMap<String, Role>,
    pub output: Option<Output>,
    /// In this form the program is `predictable`.
    pub predictable: bool,
    /// In this form it is taken to fail only if a file is in its way, as with `mkdir -p`.
    pub succeeds: bool,
}

/// What an option or operand means. Options take a value unless their role says otherwise.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// No value. Listed so that its spellings count as one, or so that it is no abbreviation.
    Switch,
    /// No value. Paths stand for whole trees.
    Recursive,
    /// No value. Nothing is done, so there are no effects and no rule applies.
    DryRun,
    /// No value. Whatever is in a destination folder and not in the source is deleted. A
    /// `make-folder` is emptied.
    Mirror,
    /// No value. The wrapped command starts with an empty environment.
    ClearEnvironment,
    /// No value. Its search goes into hidden folders such as `.git`.
    Hidden,
    /// No value. The script or command runs in every package of a monorepo.
    EveryPackage,
    /// A value only when attached, as in `--color=auto` or `-i.bak`.
    Optional,
    /// Text that does not matter.
    Value,
    /// A regular expression that it searches for.
    Pattern,
    /// A glob for the only names that it searches; after `!`, for names that it leaves out.
    Include,
    /// A glob for names that it leaves out of its search.
    Exclude,
    /// Two values that do not matter, as with `jq --arg`.
    Pair,
    /// A name, then a file whose content reaches the output, as with `jq --rawfile`.
    NamedFile,
    /// A path whose name or size is looked at, but not its content.
    List,
    /// A file that is used but not revealed, such as a checksum's input or a key for `ssh -i`.
    Read,
    /// A file whose content reaches the output.
    Print,
    /// A file whose content goes to the network.
    Send,
    /// Data for the network, where `@file`, `name=@file` or `name=<file` names a file.
    SendData,
    /// A file whose content is replaced by the output. `-` is standard output.
    Write,
    /// A file that is added to.
    Append,
    /// A file that is made if it is missing and is otherwise unharmed.
    Create,
    /// A folder that is made if it is missing.
    MakeFolder,
    /// A folder that is emptied and then filled, as by `pytest --basetemp`.
    Empty,
    /// A file that is changed in place.
    Edit,
    /// A folder in which unnamed files are written.
    WriteInto,
    /// A path whose mode or owner changes.
    Permissions,
    /// A path that is deleted.
    Delete,
    /// A file or device whose content is wiped, as by `shred` or `mkfs`.
    Wipe,
    /// A path that is copied to the `destination`.
    Copy,
    /// A path that is moved to the `destination`.
    Move,
    /// A path that the `destination` becomes a link to.
    Link,
    /// Where `copy`, `move` and `link` paths go.
    Destination,
    /// The folder in which the rest happens.
    Chdir,
    /// A URL that is connected to.
    Url,
    /// A host, as `[user@]host[:port]`, that is connected to.
    Host,
    /// A command that is run: this argument and all that follow.
    Command,
    /// Shell text that is run. As an operand, this argument and all that follow, joined by spaces;
    /// with `...`, each operand by itself.
    Script,
    /// As `script`, but run on the `host`, and judged by what it does there.
    RemoteScript,
    /// `NAME=value` for the wrapped command. As an operand, any number of them.
    Assign,
    /// A variable that the wrapped command does not get.
    Unset,
    /// Code in the program's `language`. Operands after it are the code's own arguments.
    Code,
    /// A file of code in the program's `language`. Arguments after it are its own.
    CodeFile,
    /// A statement for a database, in the program's `language`. As an operand, all that follow.
    Statement,
    /// A file of such statements.
    StatementFile,
    /// The name of a script in `package.json`. Arguments after it are its own.
    PackageScript,
    /// A name, glob or path for the packages of a monorepo in which the script or command runs.
    Package,
    /// This operand and all that follow do not matter, even if they look like options.
    Rest,
}

impl Role {
    /// How many arguments an option with this role takes after itself.
    pub fn arity(self) -> usize {
        match self {
            Self::Switch | Self::Recursive | Self::DryRun | Self::Mirror => 0,
            Self::ClearEnvironment | Self::Hidden | Self::EveryPackage | Self::Optional => 0,
            Self::Pair | Self::NamedFile => 2,
            _ => 1,
        }
    }

    /// Reads an entry of `operands`: the role, and whether it takes any number of operands.
    pub fn of_operand(entry: &str) -> Option<(Self, bool)> {
        use serde::de::value::{Error, StrDeserializer};
        let name = entry.trim_end_matches("...");
        let role = Self::deserialize(StrDeserializer::<Error>::new(name)).ok()?;
        Some((role, name.len() < entry.len()))
    }
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Trait {
    /// Its search goes into hidden folders such as `.git`, without a `hidden` option.
    SearchesHidden,
    /// With the `download` handler: it names a file after each URL unless told otherwise.
    SavesDownloads,
    /// With `remote_paths`: a path that is not known is taken to be on this machine.
    UsuallyLocal,
    /// With `remote_paths`: `dir/` as a source is the folder itself, and not what it holds.
    IgnoresTrailingSlash,
    /// With `remote_paths`: a remote path is in storage that the user has set up, and names no host.
    OwnStorage,
    /// With `command`: its first word may be a package, such as `dotenv-cli@7`.
    RunsPackages,
    /// With `command`: a `--` after its first word is not passed on.
    DashesAfterProgram,
    /// With `command`: the words are arguments for this same program. With `recursive` too, it runs
    /// them in every package of a monorepo.
    RunsItself,
    /// With `package-script`: the script gets only what follows `--`, and no program stands in for it.
    OnlyScripts,
    /// Its first operand is an image, and the rest is the command for a new container of that.
    StartsContainer,
    /// Its first operand is a container that is there already, and the rest is a command to run in it.
    EntersContainer,
    /// With `command`: that runs in the pod which its first operand names.
    EntersPod,
    /// With `script`: the text is typed into a terminal, where it need not reach a shell.
    TypesKeys,
    /// A `create` path is the start of the names of the files that it makes.
    NumbersFiles,
    /// With the output `paths`: for a folder it prints bare names, unless `-d` is given.
    PrintsBareNames,
    /// A `delete` path may be a glob, which it matches by itself.
    ExpandsGlobs,
}

/// What a program prints. By default that is unknown text, which carries on whatever download or
/// secret went in.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Output {
    /// Its `print` files, or else its input, unchanged.
    Input,
    /// Some of the lines of its input, in any order.
    Lines,
    /// What it fetched from the network.
    Download,
    /// Its input, decoded.
    Decoded,
    /// Paths below its path operands, or below the current folder.
    Paths,
    /// One word without a slash, such as a date, a count or a hash.
    Name,
    /// The processes that use the ports which it is given. Killing them is judged as `kill-port`.
    Listeners,
    /// Running processes. Killing them is judged as `pkill` with the same selection.
    Processes,
    /// Every running process.
    AllProcesses,
    Nothing,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Language {
    Python,
    Javascript,
    Perl,
    Ruby,
    Php,
    Awk,
    Sed,
    Sql,
    Redis,
    Mongo,
    /// A language that is not looked into. Running a download in it is still noticed.
    Other,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Handler {
    /// bash and its kin.
    Shell,
    Find,
    Fd,
    Xargs,
    Parallel,
    Sed,
    Tar,
    Dd,
    Git,
    /// `curl` and `wget`, which may name the file after the URL.
    Download,
    Mktemp,
    Kill,
    Which,
    Dirname,
    Basename,
    Readlink,
    /// `realpath`.
    PathName,
    /// `python`, whose `-m` runs a module as a program.
    Python,
    /// `make`, whose recipes are followed.
    Make,
    /// `just`, whose recipes are followed.
    Just,
    /// `cmd.exe`, PowerShell and `wsl.exe`. Each command that they get is a `statement`.
    Windows,
    /// guard-exec itself.
    Guard,
}
