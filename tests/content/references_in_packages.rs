//! Measures the reference check on a real package. docs/content.md has the commands.

use std::fs;
use std::path::{Path, PathBuf};

use regex::{Captures, Regex};

use crate::common::{World, read};
use crate::references::on_write;

const SUFFIX: &str = "_invented";

/// The first name of each import from the package itself, as `(before)(name)(after)`.
fn own_imports(package: &Path, file: &Path) -> Option<Regex> {
    let top = file.strip_prefix(package).ok()?.iter().next()?.to_str()?;
    let pattern = match file.extension()?.to_str()? {
        "py" => format!(r"(?m)^(from (?:\.|{top}\b)[\w.]* import \(?\s*)(\w+)()"),
        "js" | "ts" => r#"(?m)^((?:import(?: type)?|const) \{\s*(?:type )?)(\w+)([^}]*\}(?: from |\s*= require\()["']\.)"#.into(),
        _ => return None,
    };
    Regex::new(&pattern).ok()
}

#[test]
#[ignore = "needs an unpacked package, named by PACKAGE"]
fn no_warning_as_published_and_broken_names_are_found() {
    let package = PathBuf::from(std::env::var_os("PACKAGE").expect("set PACKAGE to a folder"));
    let (package, world) = (fs::canonicalize(package).unwrap(), World::new());
    let (mut files, mut broken, mut found, mut warnings) = (0, 0, 0, Vec::new());
    for entry in ignore::WalkBuilder::new(&package).standard_filters(false).build() {
        let file = entry.unwrap().into_path();
        let Some(imports) = own_imports(&package, &file).filter(|_| file.is_file()) else {
            continue;
        };
        let source = read(&file);
        files += 1;
        warnings.extend(Some(on_write(&world, &package, &file, &source)).filter(|w| !w.is_empty()));
        // One call reports ten at most.
        let damaged = imports.replacen(&source, 10, |parts: &Captures| {
            broken += 1;
            format!("{}{}{SUFFIX}{}", &parts[1], &parts[2], &parts[3])
        });
        if damaged != source {
            let warning = on_write(&world, &package, &file, &damaged);
            found += warning.matches(&format!("{SUFFIX}` from")).count();
        }
    }
    println!(
        "{files} files, {} with a warning; {found} of {broken} broken names found",
        warnings.len()
    );
    assert_eq!(warnings, Vec::<String>::new());
    assert!(found > 0);
}
