//! The source keeps to the layers that `docs/architecture.md` lists.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => [path.with_extension("rs")].into_iter().filter(|file| file.exists()).collect(),
    }
}

#[test]
fn a_module_imports_only_from_those_before_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| Module"))
        .take_while(|line| !line.is_empty());
    let modules: Vec<_> =
        rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect();
    assert!(modules.len() > 10);
    for (position, module) in modules.iter().enumerate() {
        let files = sources(&root.join("src").join(module));
        assert!(!files.is_empty(), "there is no module {module}");
        for file in files {
            let text = fs::read_to_string(&file).unwrap();
            for later in &modules[position + 1..] {
                let imports = text.contains(&format!("crate::{later}:"))
                    || text.contains(&format!("crate::{later};"));
                assert!(!imports, "{} imports {later}", file.display());
            }
            assert!(
                *module == "host" || !text.contains("unsafe {"),
                "{} is unsafe",
                file.display()
            );
        }
    }
}
