//! A model's HTTP API on loopback, with scripted replies.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use serde_json::{Value, json};

use crate::common::{World, stderr};

/// A program that no rule knows.
pub const UNFAMILIAR: &str = "frobnicate --all";

#[derive(Clone)]
pub struct Request {
    pub path: String,
    pub headers: HashMap<String, String>,
    pub body: Value,
}

#[derive(Clone)]
pub enum Reply {
    /// A status, header lines and a body.
    Http(u16, String, String),
    Silence,
    HangUp,
}

impl Reply {
    pub fn json(status: u16, body: Value) -> Self {
        Self::Http(status, String::new(), body.to_string())
    }

    pub fn completion(content: impl Into<Value>, finish_reason: &str) -> Self {
        let message = json!({"role": "assistant", "content": content.into(), "refusal": null});
        let choice = json!({"index": 0, "message": message, "finish_reason": finish_reason});
        let usage = json!({"prompt_tokens": 90, "completion_tokens": 10, "total_tokens": 100});
        Self::json(200, json!({"object": "chat.completion", "choices": [choice], "usage": usage}))
    }

    pub fn saying(text: &str) -> Self {
        Self::completion(text, "stop")
    }
}

pub struct Server {
    pub url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Server {
    /// Gives the replies in order, and the last one from then on.
    pub fn start(replies: impl Into<Vec<Reply>>) -> Self {
        let (listener, replies) = (TcpListener::bind("127.0.0.1:0").unwrap(), replies.into());
        let url = format!("http://{}", listener.local_addr().unwrap());
        let requests = Arc::new(Mutex::new(Vec::new()));
        let seen = Arc::clone(&requests);
        thread::spawn(move || {
            for (index, mut stream) in listener.incoming().flatten().enumerate() {
                let request = read_request(&stream);
                seen.lock().unwrap().push(request);
                let _ = match &replies[index.min(replies.len() - 1)] {
                    Reply::Http(status, headers, body) => write!(
                        stream,
                        "HTTP/1.1 {status} Status\r\n{headers}content-length: {}\r\n\
                         connection: close\r\n\r\n{body}",
                        body.len()
                    ),
                    Reply::Silence => stream.read_exact(&mut [0]),
                    Reply::HangUp => Ok(()),
                };
            }
        });
        Self { url, requests }
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }

    /// Configures this server, with more lines of YAML after its settings.
    pub fn serve(&self, world: &World, more: &str) {
        let llm = format!("llm:\n  base_url: {}/v1\n  model: small", self.url);
        let timeout = if more.contains("timeout") { "" } else { "\n  timeout_seconds: 60" };
        world.configure(&format!("version: 1\n{llm}{timeout}\n{more}\n"));
    }
}

fn read_request(stream: &TcpStream) -> Request {
    let mut reader = BufReader::new(stream);
    let mut lines = reader.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty());
    let first = lines.next().unwrap();
    let path = first.strip_prefix("POST ").unwrap().split(' ').next().unwrap().to_owned();
    let header = |line: String| {
        line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned())).unwrap()
    };
    let headers: HashMap<_, _> = lines.map(header).collect();
    let mut body = vec![0; headers["content-length"].parse().unwrap()];
    reader.read_exact(&mut body).unwrap();
    Request { path, headers, body: serde_json::from_slice(&body).unwrap() }
}

/// The verdict of `--check --llm`, and the reason of its first finding.
pub fn opinion(world: &World, variables: &[(&str, &str)], script: &str) -> (String, String) {
    let mut guard = world.guard();
    guard.envs(variables.iter().copied()).args(["--check", "--llm", "--format=json", "-c", script]);
    let output = guard.output().unwrap();
    let answer: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("no answer: {}", stderr(&output)));
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    (text(&answer["verdict"]), text(&answer["findings"][0]["reason"]))
}
