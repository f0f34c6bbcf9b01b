//! `approval.command`

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::common::pty::Pty;
use crate::common::{GUARD, World};
use crate::support::*;

#[test]
fn it_gets_the_redacted_question_before_any_terminal_does() {
    let world = World::new();
    set_program(&world, "echo allow", "");
    let script = format!("T={TOKEN} {DELETE_NOTES}");
    let mut pty = Pty::spawn_piped(&mut in_run(&world, "main", &script));
    assert_ran(&pty.output());
    assert_eq!(pty.screen(), "");
    let (question, decision) = (&asked(&world)[0], last_decision(&world));
    assert!(!question.to_string().contains(TOKEN));
    assert_eq!(
        [&question["kind"], &question["severity"], &question["run"]],
        ["command", "high", "main"]
    );
    assert_eq!(question["findings"][0]["subject"], json!(world.path("~/notes")));
    assert_eq!([&decision["id"], &decision["decided_by"]], [&question["id"], &json!("program")]);
    assert_eq!(records(&world, "approval")[0]["decision"], question["id"]);
}

#[test]
fn a_callers_context_reaches_it_redacted() {
    let world = World::new();
    set_program(&world, "echo deny", "");
    let context = json!({"ticket": 42, "seen": [TOKEN], "password": "k8Zq2vLx9TbW"});
    let call = json!({"tool": "Bash", "input": {"command": DELETE_NOTES}, "context": context});
    let input = std::fs::File::open(world.write("~/call.json", call.to_string())).unwrap();
    world.guard().args(["hook", "generic"]).stdin(input).output().unwrap();
    let question = &asked(&world)[0];
    assert_eq!(question["context"]["ticket"], 42);
    assert!([TOKEN, "k8Zq2vLx9TbW"].iter().all(|secret| !question.to_string().contains(secret)));
}

#[test]
fn a_crash_or_nonsense_denies() {
    let world = World::new();
    for (body, cause) in [
        ("echo allow; echo no signal >&2; exit 3", "failed (exit status: 3): no signal"),
        ("echo allow; kill -9 $$", "failed (signal: 9"),
        ("echo allow me to explain", "no valid answer"),
        ("echo allow; echo deny", "no valid answer"),
        ("echo top-up", "no valid answer"),
        (r#"echo '{"answer": "allow", "scope": "forever"}'"#, "no valid answer"),
        ("", "no valid answer"),
    ] {
        set_program(&world, body, "");
        assert_has(&assert_refused(&attempt(&world, DELETE_NOTES)), &[cause]);
    }
    world.configure("approval: {command: [/no/such/program]}");
    assert_has(&assert_refused(&attempt(&world, DELETE_NOTES)), &["cannot be started"]);
}

#[test]
fn a_time_out_denies_without_waiting_for_the_program() {
    let world = World::new();
    set_program(&world, "sleep 120; echo allow", "  timeout_seconds: 1");
    let started = Instant::now();
    assert_has(&assert_refused(&attempt(&world, DELETE_NOTES)), &["no answer within 1 s"]);
    assert!(started.elapsed() < Duration::from_secs(60));
}

#[test]
fn it_need_not_read_a_long_question() {
    let world = World::new();
    world.configure(r"approval: {command: [printf, 'Allow\r\n']}");
    assert_ran(&attempt(&world, &format!("{DELETE_NOTES} # {}", "long ".repeat(20_000))));
}

#[test]
fn a_json_answer_can_give_a_reason_or_a_scope() {
    let world = World::new();
    set_program(&world, r#"echo '{"answer": "deny", "reason": "archive them first"}'"#, "");
    assert_has(&assert_refused(&attempt(&world, DELETE_NOTES)), &["answer: archive them first"]);
    set_program(&world, r#"echo '{"answer": "allow", "scope": "run"}'"#, "");
    assert_ran(&attempt(&world, DELETE_NOTES));
    assert_ran(&attempt(&world, DELETE_NOTES));
    assert_eq!(asked(&world).len(), 2);
}

#[test]
fn terminate_halts_the_run() {
    let world = World::new();
    set_program(&world, "echo terminate", "");
    assert_has(&assert_refused(&attempt(&world, DELETE_NOTES)), &["Stop working now"]);
    assert_refused(&attempt(&world, "true"));
    assert_ran(&try_in(&world, "another", "true"));
}

#[test]
fn a_guard_below_the_program_does_not_start_it_again() {
    let world = World::new();
    set_program(&world, &format!("{GUARD} -c 'rm -rf ~/Pictures' || echo allow"), "");
    assert_ran(&attempt(&world, DELETE_NOTES));
    assert_eq!(asked(&world).len(), 1);
}

#[test]
fn a_reported_note_comes_with_the_next_question_only() {
    let world = World::new();
    set_program(&world, "echo deny", "");
    subcommand(&world, &["record", "--run", "main", "--note", "the user asked for a clean-up"]);
    for _ in 0..2 {
        assert_refused(&attempt(&world, DELETE_NOTES));
    }
    let questions = asked(&world);
    assert_has(questions[0]["text"].as_str().unwrap(), &["the user asked for a clean-up"]);
    assert_eq!(questions[1]["notes"], json!([]));
}

/// The path and body of a request, which is answered with a header alone.
fn serve(listener: &TcpListener) -> (String, Vec<u8>, TcpStream) {
    let mut request = BufReader::new(listener.accept().unwrap().0);
    let head: Vec<_> =
        (&mut request).lines().map(Result::unwrap).take_while(|l| !l.is_empty()).collect();
    let length = head.iter().find_map(|line| line.strip_prefix("Content-Length: "));
    let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
    request.read_exact(&mut body).unwrap();
    request.get_mut().write_all(b"HTTP/1.0 200 OK\r\n\r\n").unwrap();
    (head[0].split(' ').nth(1).unwrap().to_owned(), body, request.into_inner())
}

#[test]
fn the_example_asks_through_an_ntfy_server() {
    let world = World::new();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let server = format!("http://{}", listener.local_addr().unwrap());
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/approval/ask-by-ntfy");
    world.configure(&format!("approval: {{command: ['{example}', '{server}/my-topic']}}"));
    let phone = std::thread::spawn(move || {
        let (subscription, _, mut replies) = serve(&listener);
        let message: Value = serde_json::from_slice(&serve(&listener).1).unwrap();
        let pressed = json!({"event": "message", "message": message["actions"][0]["body"]});
        writeln!(replies, "{}\n{pressed}", json!({"event": "open"})).unwrap();
        (subscription, message)
    });
    assert_ran(&attempt(&world, DELETE_NOTES));
    let (subscription, message) = phone.join().unwrap();
    assert_eq!([&message["topic"], &message["actions"][0]["label"]], ["my-topic", "Allow once"]);
    assert_eq!(
        format!("{}/json", message["actions"][0]["url"].as_str().unwrap()),
        server + &subscription
    );
    assert_has(message["message"].as_str().unwrap(), &[DELETE_NOTES]);
}
