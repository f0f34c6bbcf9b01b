use std::fs;
use std::os::unix::fs::symlink;

use crate::common::World;
use crate::support::*;

const PATTERNS: &str =
    "patterns:\n  - match: 'deploy +prod'\n    verdict: Deny\n    reason: not today\n";

#[test]
fn plugins_are_read_from_every_folder() {
    let world = World::new();
    for base in ["", "~/"] {
        for agent in [".agents", ".claude", ".bitcode"] {
            let name = format!("{base}{agent}/guards/deploy.yml");
            let file = world.write(&name, format!("id: no-deploy\ntool: Bash\n{PATTERNS}"));
            let finding = &world.check("deploy  prod")["findings"][0];
            assert_eq!([&finding["rule"], &finding["verdict"]], ["no-deploy", "deny"], "{name}");
            assert_has(finding["reason"].as_str().unwrap(), &["not today"]);
            fs::remove_file(file).unwrap();
        }
    }
    assert_verdicts(&world, "allow deploy prod");
}

#[test]
fn markdown_has_its_patterns_in_the_front_matter_the_body_or_a_fence() {
    let world = World::new();
    let head = "---\nid: no-deploy\ntool: Bash\n";
    let pages = [
        (format!("{head}{PATTERNS}---\n# Why\nProse: with *colons*: here.\n"), 5),
        (format!("{head}---\n{PATTERNS}"), 6),
        (format!("{head}---\n# Why\nProse.\n\n```yaml\n{PATTERNS}```\nMore prose.\n"), 10),
        (format!("\u{FEFF}{head}---\n{PATTERNS}").replace('\n', "\r\n"), 6),
    ];
    for (page, line) in pages {
        world.write("~/.claude/guards/a.md", page);
        assert_has(&listing(&world), &[&format!("deny no-deploy ~/.claude/guards/a.md:{line}\n")]);
    }
}

#[test]
fn other_files_in_the_folder_are_passed_over_and_a_linked_folder_counts_once() {
    let world = World::new();
    world.write(".agents/guards/README.md", format!("# Guards\n```yaml\n{PATTERNS}```\n"));
    world.write(".agents/guards/notes.txt", "not: [yaml");
    world.write(".agents/guards/.#lock.yaml", "not: [yaml");
    world.write(".agents/guards/by-name.yaml", PATTERNS);
    symlink(".agents", world.path(".claude")).unwrap();
    let shown = listing(&world);
    assert_eq!(shown.matches("/guards/").count(), 1, "{shown}");
    assert_has(&shown, &["deny by-name"]);
}

#[test]
fn a_broken_plugin_stops_everything() {
    let world = World::new();
    let cases = [
        (
            "a.md",
            "---\nid: a\n---\npatterns:\n  - mach: x\n",
            "a.md:5: patterns: unknown key `mach`",
        ),
        ("a.md", "---\nid: a\npatterns: []\n", "a.md:1: the front matter has no closing"),
        ("a.md", "---\nid: a\n---\nOnly prose.\n", "`patterns` is missing"),
        ("a.md", PATTERNS, "a Markdown plugin starts with `---`"),
        ("a.yaml", "patterns:\n  - verdict: deny\n", "a.yaml:2: a pattern needs `match` or"),
        ("a.yaml", "patterns:\n  - match: '['\n", "a.yaml:2: match: `[` is not a valid regular"),
    ];
    for (name, content, expected) in cases {
        let file = world.write(&format!(".claude/guards/{name}"), content);
        assert_has(&complaint(&world), &[expected]);
        fs::remove_file(file).unwrap();
    }
}

#[test]
fn a_plugin_applies_to_its_own_tools() {
    let world = World::new();
    world.write(
        "~/.agents/guards/locks.yaml",
        "
tool: Write,Edit
patterns:
  - file_match: '*.lock'
    verdict: deny",
    );
    world.write("~/.agents/guards/sql.yaml", "tool: Bash\npatterns: [{file_match: '*.sql'}]");
    assert_verdicts(&world, "allow echo a > a.lock \n ask echo a > db/a.sql");
    let hook = |tool: &str, path: &str| {
        let call = serde_json::json!({
            "hook_event_name": "PreToolUse", "cwd": world.project, "tool_name": tool,
            "tool_input": {"file_path": world.path(path), "content": "a", "new_string": "a"},
        });
        let input = fs::File::open(world.write("~/call.json", call.to_string())).unwrap();
        let output = world.guard().args(["hook", "claude"]).stdin(input).output().unwrap();
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned()
    };
    assert_has(&hook("Write", "deep/a.lock"), &["deny", "locks"]);
    assert_has(&hook("Edit", "a.lock"), &["deny", "locks"]);
    assert!(!hook("Read", "a.lock").contains("locks"));
    assert!(!hook("Write", "a.sql").contains("sql"));
}

#[test]
fn a_projects_plugin_allows_only_once_it_is_trusted() {
    let world = World::new();
    let plugin = "id: push\ntool: Bash\npatterns: [{match: '^git push', verdict: allow}]";
    let file = world.write(".bitcode/guards/push.yaml", plugin);
    assert_verdicts(&world, "ask git push --force");
    trust(&world);
    assert_verdicts(&world, "allow git push --force");
    fs::remove_file(file).unwrap();
    world.write("~/.bitcode/guards/push.yaml", plugin);
    assert_verdicts(&world, "allow git push --force");
}
