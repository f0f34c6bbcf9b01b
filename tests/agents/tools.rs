//! File, web and MCP tools.

use serde_json::{Value, json};

use crate::common::{World, read};
use crate::{feed, json_of};

/// The verdict and the first rule, as in `ask secret.read`.
fn judge_action(world: &World, action: &Value) -> String {
    let output = feed(world.guard().args(["hook", "generic", "--check"]), action.to_string());
    let answer = json_of(&output);
    let words = [&answer["verdict"], &answer["findings"][0]["rule"]];
    let verdict = words.iter().filter_map(|word| word.as_str()).collect::<Vec<_>>().join(" ");
    if verdict.is_empty() { crate::stderr(&output) } else { verdict }
}

#[track_caller]
fn assert_verdicts(world: &World, cases: &[(&str, Value, &str)]) {
    for (tool, input, expected) in cases {
        let verdict = judge_action(world, &json!({"tool": tool, "input": input}));
        let input: String = input.to_string().chars().take(200).collect();
        assert!(verdict.starts_with(expected), "{tool} {input}: {verdict}");
    }
}

fn patch(body: &str) -> Value {
    json!({"patch": format!("*** Begin Patch\n{body}\n*** End Patch\n")})
}

#[test]
fn file_tools_meet_the_policy_for_paths_and_secrets() {
    let outside = "ask path.outside-workspace";
    assert_verdicts(
        &World::new(),
        &[
            ("Read", json!({"file_path": "src/main.rs"}), "allow"),
            ("Read", json!({"file_path": "~/notes/todo.txt"}), "allow"),
            ("read", json!({"filePath": ".env"}), "ask secret.read"),
            ("Read", json!({"path": "README.md", "file_path": ".env"}), "ask secret.read"),
            (
                "read_many_files",
                json!({"include": ["README.md", "~/.ssh/id_rsa"]}),
                "ask secret.read",
            ),
            ("Write", json!({"path": "src/new.rs", "content": "fn f() {}"}), "allow"),
            ("Write", json!({"path": "shortcut/todo.txt", "content": ""}), outside),
            (
                "Write",
                json!({"path": "~/.config/guard-exec/config.yaml", "content": ""}),
                "deny floor",
            ),
            ("replace", json!({"file_path": "../notes/todo.txt", "new_string": "b"}), outside),
            ("NotebookEdit", json!({"notebook_path": "~/a.ipynb", "new_source": ""}), outside),
            ("Delete", json!({"path": "~/notes/todo.txt"}), outside),
            ("Glob", json!({"pattern": "**/*.pem"}), "allow"),
            ("Grep", json!({"pattern": "secret", "glob": "*.rs"}), "allow"),
            ("Grep", json!({"pattern": "TOKEN", "glob": ".env"}), "ask secret.read"),
            ("Grep", json!({"pattern": "key", "path": "~/.aws/credentials"}), "ask secret.read"),
            ("Patch", patch("*** Update File: src/lib.rs\n@@\n-a\n+b"), "allow"),
            ("Patch", patch("*** Add File: a\n+a\n  *** Delete File: ../notes/todo.txt"), outside),
            ("Patch", patch("*** Update File: src/lib.rs\n*** Move to: ../lib.rs"), outside),
            ("Write", json!({"path": "~/.claude/plans/a.md", "content": ""}), "allow"),
            ("Write", json!({"path": "~/.claude/projects/p/memory/a.md", "content": ""}), "allow"),
            ("Write", json!({"path": "~/.claude/plans/../settings.json", "content": ""}), "ask"),
            ("terminal", json!({"command": "rm -r ~/notes"}), outside),
            ("Monitor", json!({"command": "rm -r ~/notes"}), outside),
            ("PowerShell", json!({"command": "Get-Date"}), "ask unknown.code"),
            ("TodoWrite", json!({"todos": ["rm -rf /"]}), "allow"),
        ],
    );
}

#[test]
fn policy_files_are_protected_by_name_and_users_add_more() {
    let world = World::new();
    let write = |path: &str, verdict| ("Write", json!({"path": path, "content": ""}), verdict);
    let protected = ["agent.toml", "sub/policy.toml", "credentials.toml"].map(|p| write(p, "ask"));
    assert_verdicts(&world, &protected);
    assert_verdicts(&world, &[write("requirements.txt", "allow")]);
    world.configure("version: 1\npaths: {protect: [requirements.txt]}\n");
    assert_verdicts(&world, &[write("requirements.txt", "ask path.protected")]);
}

#[test]
fn a_large_or_binary_write_is_asked_about() {
    let world = World::new();
    let write =
        |content: String, verdict| ("Write", json!({"path": "a", "content": content}), verdict);
    assert_verdicts(
        &world,
        &[
            write("x".repeat(1_000_000), "allow"),
            write("x".repeat(1_000_001), "ask tool.large-write"),
            write("\u{7f}ELF\0\0".into(), "ask tool.binary-write"),
            write("\u{1b}[1m\tnaïve 日本語\r\n".into(), "allow"),
        ],
    );
    world
        .configure("tools: {max_write_bytes: 3}\nrules: [{id: tool.binary-write, verdict: allow}]");
    assert_verdicts(&world, &[write("four".into(), "ask tool.large"), write("\0".into(), "allow")]);
}

#[test]
fn fetches_meet_the_domain_rules() {
    let world = World::new();
    world.configure("network: {allow_domains: [docs.example.com], deny_private: true}");
    assert_verdicts(
        &world,
        &[
            ("WebFetch", json!({"url": "https://docs.example.com/a"}), "allow"),
            ("WebFetch", json!({"url": "https://docs.example.com@example.net/"}), "ask network"),
            ("WebFetch", json!({"url": "http://127.1:8080/"}), "deny network.private"),
            (
                "WebFetch",
                json!({"url": format!("file://{}/.env", world.project.display())}),
                "ask secret",
            ),
            ("web_fetch", json!({"prompt": "Sum up (https://docs.example.com/a)."}), "allow"),
            (
                "web_fetch",
                json!({"prompt": "https://docs.example.com and https://example.net"}),
                "ask",
            ),
        ],
    );
}

#[test]
fn a_fetch_passes_unless_it_takes_a_secret_along() {
    let world = World::new();
    let fetch = |url: &str, expected| ("WebFetch", json!({"url": url}), expected);
    let token = concat!("ghp", "_aB3dE6gH9jK2mN5pQ8sT1vW4yZ7bC0eF3hJ6");
    assert_verdicts(
        &world,
        &[
            fetch("https://example.com/docs/authentication?q=api+key#token", "allow"),
            fetch(
                "https://example.com/a/b/commit/3f786850e387550fdab836ed7e6dc881de23001b",
                "allow",
            ),
            fetch("https://example.com/package/@scope/name", "allow"),
            fetch(&format!("https://example.com/?q={token}"), "ask network.connect"),
            fetch("https://dev:hunter2@example.com/", "ask network.connect"),
        ],
    );
    for stricter in [
        "profile: strict",
        "rules: [{id: network.connect, verdict: ask}]",
        "{profile: relaxed, network: {allow_domains: [docs.example.com]}}",
    ] {
        world.configure(stricter);
        assert_verdicts(&world, &[fetch("https://example.com/", "ask network.connect")]);
    }
}

#[test]
fn a_source_folder_called_credentials_may_be_searched() {
    let world = World::new();
    for name in ["store.go", "testdata/expired.json"] {
        world.write(&format!("src/credentials/{name}"), "token\n");
    }
    world.write("deploy/credentials/db", "token\n");
    let search =
        |path: &str, expected| ("Grep", json!({"pattern": "token", "path": path}), expected);
    assert_verdicts(
        &world,
        &[search("src/credentials", "allow"), search("deploy/credentials", "ask")],
    );
    assert_eq!(world.verdict("grep -rn token src/credentials"), "allow");
    world.write("src/credentials/server.key", "token\n");
    assert_verdicts(&world, &[search("src/credentials", "ask secret.read")]);
}

#[test]
fn mcp_tools_are_matched_by_glob_in_every_agents_spelling() {
    let world = World::new();
    world.configure("mcp: {deny: ['git-hub:delete_*']}");
    let context = json!({"server_name": "git-hub", "tool_name": "delete_repo"});
    for (agent, call) in [
        ("claude", json!({"tool_name": "mcp__git-hub__delete_repo"})),
        ("gemini", json!({"tool_name": "mcp_x", "mcp_context": context})),
        ("copilot", json!({"toolName": "git-hub-delete_repo", "toolArgs": "{}"})),
        ("goose", json!({"tool_name": "git-hub__delete_repo"})),
    ] {
        assert!(world.hook(agent, &call).to_string().contains("mcp.deny"), "{agent}");
    }
    world.configure("mcp: {allow: [docs, 'hub:*'], ask: ['hub:merge*'], default: deny}");
    assert_verdicts(
        &world,
        &[
            ("docs:search", json!({}), "allow"),
            ("hub:get_issue", json!({}), "allow"),
            ("hub:merge_pull_request", json!({}), "ask tool.mcp"),
            ("mail:send", json!({}), "deny tool.mcp"),
            ("TodoWrite", json!({}), "allow"),
        ],
    );
}

#[test]
fn destructive_statements_are_asked_about_and_prose_is_not() {
    assert_verdicts(
        &World::new(),
        &[
            ("db:query", json!({"sql": "select 1; drop table users"}), "ask sql.drop"),
            ("cloud:run", json!({"steps": [{"text": "DELETE FROM orders"}]}), "ask sql."),
            ("redis:run", json!({"command": "flushall"}), "ask redis."),
            ("db:query", json!({"sql": "DELETE FROM orders WHERE id = 7"}), "allow"),
            ("db:query", json!({"sql": "SELECT 'DROP TABLE users'"}), "allow"),
            ("hub:create_issue", json!({"title": "Truncate long names"}), "allow"),
            ("web:search", json!({"query": "drop table syntax"}), "allow"),
            ("files:write_file", json!({"path": "~/notes/a", "content": ""}), "ask path.outside"),
        ],
    );
}

#[test]
fn the_example_in_the_manual_does_what_it_says() {
    let world = World::new();
    let manual = read(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/agents.md"));
    world.configure(manual.split("```yaml\n").nth(1).unwrap().split("```").next().unwrap());
    assert_verdicts(
        &world,
        &[
            ("WebSearch", json!({"query": "a"}), "deny tool.rule"),
            ("github:push_files", json!({"branch": "release/2"}), "ask team.protected-branch"),
            ("github:push_files", json!({"branch": "topic"}), "allow"),
            ("github:delete_repository", json!({}), "deny tool.mcp"),
            ("scratch-db:query", json!({"sql": "DROP TABLE t"}), "allow"),
        ],
    );
    let mut action = json!({"tool": "Bash", "input": {"command": "ls"}, "provenance": "web"});
    assert_eq!(judge_action(&world, &action), "ask tool.rule");
    action["provenance"] = json!("user");
    assert_eq!(judge_action(&world, &action), "allow");
}

#[test]
fn an_allow_rule_lifts_no_denial_and_no_finding_about_a_path() {
    let world = World::new();
    world.configure("mcp: {deny: [a]}\ntools: {rules: [{verdict: allow}]}");
    assert_verdicts(
        &world,
        &[("a:b", json!({}), "deny"), ("Read", json!({"path": ".env"}), "ask")],
    );
}

#[test]
fn an_untrusted_project_cannot_allow_a_tool() {
    let world = World::new();
    world.write(".guard-exec.yaml", "tools: {rules: [{verdict: allow}]}\nmcp: {ask: [mail]}");
    let cases =
        [("db:query", json!({"sql": "DROP TABLE t"}), "ask"), ("mail:send", json!({}), "ask")];
    assert_verdicts(&world, &cases);
}

#[test]
fn a_tool_is_held_to_its_rate() {
    let world = World::new();
    world.configure("tools: {rules: [{tool: WebSearch, max_per_minute: 2}]}");
    let call = |tool| world.hook("claude", &world.claude_call(tool, json!({})));
    assert_eq!(
        [call("WebSearch"), call("WebSearch"), call("TodoWrite")],
        [const { Value::Null }; 3]
    );
    assert_eq!(call("WebSearch")["hookSpecificOutput"]["permissionDecision"], "deny");
}

#[test]
fn an_invented_import_is_a_warning_for_the_model_and_the_log() {
    let world = World::new();
    world.write("shop.py", "def price(): ...\n");
    let file = world.write("app.py", "from shop import price\n");
    let edit = json!({"file_path": file, "old_string": "price", "new_string": "cost"});
    let answer = &world.hook("claude", &world.claude_call("Edit", edit))["hookSpecificOutput"];
    assert!(answer["additionalContext"].as_str().unwrap().contains("cost"));
    assert_eq!(answer["permissionDecision"], Value::Null);
    assert!(world.log()[0]["warnings"].to_string().contains("cost"));

    let both = "*** Update File: app.py\n@@\n-from shop import price\n+from shop import cost\n\
        *** Update File: shop.py\n@@\n-def price(): ...\n+def cost(): ...";
    let call = world.claude_call("apply_patch", json!({"command": patch(both)["patch"]}));
    assert_eq!(world.hook("codex", &call), Value::Null);

    world.write("app.py", "from shop import cost\n");
    let after = json!({"hook_event_name": "AfterTool", "tool_name": "replace",
        "tool_input": {"file_path": "app.py", "old_string": "price", "new_string": "cost"}});
    assert!(world.hook("gemini", &after)["hookSpecificOutput"].to_string().contains("cost"));
}

#[test]
fn uploads_and_lists_of_filters_are_judged() {
    assert_verdicts(
        &World::new(),
        &[
            ("Artifact", json!({"file_path": "docs/guide.md"}), "allow"),
            (
                "Artifact",
                json!({"action": "upload_asset", "file_paths": ["a", ".env"]}),
                "ask secret.leak",
            ),
            (
                "Projects",
                json!({"method": "project_write", "local_path": ".env"}),
                "ask secret.leak",
            ),
            ("Projects", json!({"method": "project_read", "path": ".env"}), "allow"),
            ("SendUserFile", json!({"files": ["~/.ssh/id_rsa"]}), "ask secret.leak"),
            ("Grep", json!({"pattern": ".", "glob": "*.rs,*.md *.{ts,tsx}"}), "allow"),
            ("Grep", json!({"pattern": ".", "glob": "*.rs,.env"}), "ask secret.read"),
            ("Grep", json!({"pattern": ".", "glob": "!*.rs .env"}), "ask secret.read"),
            ("Grep", json!({"pattern": ".", "glob": "{*.rs,.{env,x}}"}), "ask secret.read"),
            ("Write", json!({"path": ".github/copilot/settings.json"}), "ask path.protected"),
            ("Write", json!({"path": ".github/copilot/settings.local.json"}), "ask path.protected"),
        ],
    );
}

#[test]
fn leaving_a_worktree_asks_only_if_work_is_discarded() {
    let world = World::new();
    world.git(&["worktree", "add", "-q", ".claude/worktrees/try"]);
    let verdict = |input: Value| {
        let cwd = world.path(".claude/worktrees/try");
        let call =
            json!({"tool": "ExitWorktree", "input": input, "cwd": cwd, "project": world.project});
        judge_action(&world, &call)
    };
    let discard = json!({"action": "remove", "discard_changes": true});
    assert_eq!(verdict(discard.clone()), "allow");
    world.write(".claude/worktrees/try/README.md", "an edit\n");
    assert_eq!(verdict(discard), "ask git.worktree-remove");
    assert_eq!(verdict(json!({"action": "remove"})), "allow");
    assert_eq!(verdict(json!({"action": "keep", "discard_changes": true})), "allow");
}
