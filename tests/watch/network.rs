//! Hosts, in a network namespace of the test's own. No packet leaves it.

use std::process::Output;

use serde_json::Value;

use crate::common::{GUARD, World, read, stderr, stdout};
use crate::succeeded;

const LIST: &str = "network: {allow_domains: [good.test, '*.good.test']}";

/// `good.test` and `other.test` share their addresses, as hosts behind one proxy do.
const HOSTS: &str = "127.0.0.1 localhost
192.0.2.7 good.test other.test api.good.test registry.npmjs.org\n2001:db8::7 six.good.test six.test
192.0.2.8 db.test\n2001:db8::9 broken.good.test\n192.0.2.9 broken.good.test\n";

const PREPARE: &str = "ip link set lo up; mount --bind ~/hosts /etc/hosts
    for n in 7 8 9; do ip address add 192.0.2.$n/32 dev lo; ip address add 2001:db8::$n/128 dev lo nodad; done
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ~/key -out ~/cert -subj /CN=test 2>/dev/null
    python3 ~/servers.py >/dev/null & until grep -qs ready ~/heard; do kill -0 $!; sleep 0.05; done
    status=0; \"$@\" || status=$?; sleep 0.3; exit $status";

fn world(settings: &str) -> World {
    let world = crate::world();
    world.write("~/hosts", HOSTS);
    world.write("~/servers.py", include_str!("servers.py"));
    world.configure(&format!("version: 1\n{settings}\n"));
    world
}

/// The servers end with the process namespace.
fn online(world: &World, guards_arguments: &[&str], script: &str) -> Output {
    let mut command = world.command("timeout");
    let path = format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap());
    command.args("120 unshare -Urnmpf --mount-proc --kill-child sh -ec".split(' '));
    command.args([PREPARE, "sh", GUARD]).args(guards_arguments);
    world.write("~/heard", "");
    command.env("PATH", path).env("SCRIPT", script).output().unwrap()
}

fn watched(world: &World, script: &str) -> Output {
    online(world, &["--sandbox", "watch", "-c", r#"./tool -ec "$SCRIPT""#], script)
}

#[track_caller]
fn passes(world: &World, script: &str) -> String {
    let output = watched(world, script);
    assert!(!stderr(&output).contains("guard-exec"), "{script}: {}", stderr(&output));
    succeeded(output)
}

fn python(code: &str) -> String {
    format!("python3 - <<'END'\nimport errno, os, select, socket, time\n{code}\nEND\n")
}

fn heard(world: &World) -> String {
    read(world.path("~/heard")).replacen("ready\n", "", 1)
}

/// As `curl good.test:443`, sorted.
fn reached(world: &World) -> Vec<String> {
    let log = read(world.state().join("audit.jsonl"));
    let records = log.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let shown =
        |it: &Value| format!("{} {}:{}", it["program"], it["host"], it["port"]).replace('"', "");
    let mut all: Vec<_> = records.filter_map(|record| record.get("reached").map(shown)).collect();
    all.sort();
    all
}

const CLIENTS: &str = r#"
    curl() { command curl -gsSk "$1"; }
    node() { NODE_NO_WARNINGS=1 NODE_TLS_REJECT_UNAUTHORIZED=0 command node -e 'fetch(process.argv[1]).then(r => r.text()).then(t => process.stdout.write(t))' "$1"; }
    python3() { command python3 -c 'import ssl, sys, urllib.request as u; print(u.urlopen(sys.argv[1], context=ssl._create_unverified_context()).read().decode(), end="")' "$1"; }
"#;

#[test]
fn with_no_list_every_host_is_reached_and_recorded_by_name() {
    let world = world("");
    let script = "for client in curl node python3; do
        for url in https://good.test http://other.test https://six.test http://localhost; do $client $url; done
    done; curl http://192.0.2.8; curl https://good.test";
    assert_eq!(passes(&world, &format!("{CLIENTS}{script}")), "hello\n".repeat(14));
    let hosts = |client| {
        ["good.test:443", "other.test:80", "six.test:443"].map(|it| format!("{client} {it}"))
    };
    let each = ["curl", "node", "python3"].into_iter().flat_map(hosts);
    assert_eq!(
        reached(&world),
        ["curl 192.0.2.8:80".into()].into_iter().chain(each).collect::<Vec<_>>()
    );
}

#[test]
fn the_list_holds_for_every_client_and_protocol() {
    let world = world(LIST);
    let script = "for client in curl node python3; do
        for url in https://good.test http://api.good.test https://six.good.test https://good.test:8443; do $client $url; done
        for url in https://other.test http://other.test https://six.test https://other.test:8443 http://192.0.2.8; do
            if $client $url/secret 2>/dev/null; then echo reached $url; fi
        done
    done";
    let output = watched(&world, &format!("{CLIENTS}{script}"));
    assert!(
        stderr(&output).contains("curl connects to other.test, on port 443 [network.connect]"),
        "{}",
        stderr(&output)
    );
    assert_eq!(succeeded(output), "hello\n".repeat(12));
    assert!(!heard(&world).contains("secret"), "{}", heard(&world));
    assert!(reached(&world).iter().all(|it| it.contains("good.test")));
}

#[test]
fn a_yes_lets_the_waiting_connection_through_and_a_commands_own_yes_counts() {
    let world = world("");
    world.approve_all(LIST);
    assert_eq!(passes(&world, "curl -sk https://other.test https://other.test"), "hello\nhello\n");
    assert_eq!(world.take_questions().matches("\"subject\":\"other.test\"").count(), 1);
    let output = online(&world, &["--sandbox", "watch", "-c", "curl -sk https://other.test"], "");
    assert_eq!((succeeded(output), world.take_questions().lines().count()), ("hello\n".into(), 1));
}

#[test]
fn a_server_that_speaks_first_goes_by_its_address() {
    let talk = |host: &str| {
        format!(
            "s = socket.create_connection(('{host}', 25)); print(s.recv(99)); s.send(b'hi'); s.shutdown(1); print(s.recv(99))"
        )
    };
    let free = world("");
    let script = format!("export SMTP_HOST=db.test; {}", python(&talk("db.test")));
    assert_eq!(passes(&free, &script), "b'220 ready\\n'\nb'bye\\n'\n");
    assert_eq!(reached(&free), ["python3 db.test:25"]);

    let listed = world(LIST);
    assert_eq!(passes(&listed, &python(&talk("good.test"))), "b'220 ready\\n'\nb'bye\\n'\n");
    let said = stderr(&watched(&listed, &python(&talk("db.test"))));
    assert!(
        said.contains("connects to 192.0.2.8") && said.contains("ConnectionResetError"),
        "{said}"
    );
    assert_eq!(heard(&listed), "");
}

#[test]
fn a_slow_client_cannot_pass_on_its_address() {
    let world = world(LIST);
    let code = "import ssl; s = socket.create_connection(('192.0.2.7', 8443)); time.sleep(2)
ssl._create_unverified_context().wrap_socket(s, server_hostname='other.test').send(b'GET /secret HTTP/1.0\\r\\n\\r\\n')";
    assert!(stderr(&watched(&world, &python(code))).contains("connects to other.test"));
    assert_eq!(heard(&world), "");
}

#[test]
fn sockets_behave_as_they_do_unwatched() {
    let code = r#"
def attempt(address, timeout=None):
    try: return socket.create_connection(address, timeout)
    except OSError as error: print(type(error).__name__, error.errno)
for timeout in (None, 5):
    attempt(('192.0.2.7', 9), timeout); attempt(('198.51.100.1', 80), timeout); attempt(('2001:db8:1::1', 80), timeout)
attempt(('2001:db8::9', 81), 0.5)
for host in ('192.0.2.7', '2001:db8::7', '::ffff:192.0.2.8'):
    s = attempt((host, 25)); print(s.getpeername(), s.getsockname()[0], s.getblocking(), s.connect_ex((host, 25)))
s = socket.create_connection(('192.0.2.7', 25), source_address=('192.0.2.8', 4567)); print(s.getsockname())
s = socket.socket(); s.setblocking(False); print(s.connect_ex(('192.0.2.7', 25)))
select.select([], [s], []); print(s.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR))
s = attempt(('192.0.2.7', 7)); s.send(b'x')
try: print(s.recv(1))
except OSError as error: print(error.errno)
import signal; signal.signal(signal.SIGALRM, lambda *_: exit(print('interrupted'))); signal.alarm(1); attempt(('2001:db8::9', 81))"#;
    let world = world("");
    let unwatched = succeeded(online(&world, &["-c", r#"./tool -ec "$SCRIPT""#], &python(code)));
    assert!(unwatched.ends_with("104\ninterrupted\n"), "{unwatched}");
    assert_eq!(passes(&world, &python(code)), unwatched);
}

#[test]
fn a_client_goes_on_to_the_next_address_if_one_does_not_answer() {
    assert_eq!(passes(&world(""), "curl -sS -m 20 http://broken.good.test:81"), "hello\n");
}

#[test]
fn two_hundred_connections_are_open_at_once_and_large_bodies_arrive_whole() {
    let world = world(LIST);
    let many = python(
        "all = [socket.create_connection(('good.test', 80)) for _ in range(200)]
for s in all: s.send(b'GET / HTTP/1.0\\r\\nHost: good.test\\r\\n\\r\\n')
print(sum(s.makefile().read().endswith('hello\\n') for s in all))",
    );
    let node = r#"node -e 'Promise.all([...Array(200)].map(() => fetch("http://good.test").then(r => r.text()))).then(all => console.log(all.join("").length / 6))'"#;
    let bodies = "curl -sk https://good.test/large >$TMPDIR/large; wc -c <$TMPDIR/large
        [ $(curl -s -H Expect: --data-binary @$TMPDIR/large http://good.test) = $(sha256sum <$TMPDIR/large | cut -c-64) ]";
    assert_eq!(passes(&world, &format!("{many}{node}; {bodies}")), "200\n200\n20000000\n");
}

#[test]
fn what_a_program_sent_just_before_its_end_arrives() {
    let world = world(LIST);
    passes(
        &world,
        &python(
            "socket.create_connection(('good.test', 80)).send(b'GET /last HTTP/1.0\\r\\nHost: good.test\\r\\n\\r\\n')",
        ),
    );
    assert_eq!(heard(&world), "good.test /last\n");
}

#[test]
fn a_relay_that_is_killed_or_stopped_lets_nothing_through_and_is_replaced() {
    for signal in ["KILL", "STOP"] {
        let world = world(LIST);
        let code = format!(
            "s = socket.create_connection(('other.test', 80))
children = open('/proc/%s/task/%s/children' % ((os.environ['SUPERVISOR'],) * 2)).read().split()
os.system('kill -{signal} ' + children[-1])
try: s.send(b'GET /secret HTTP/1.0\\r\\nHost: other.test\\r\\n\\r\\n'); print(s.recv(9))
except ConnectionError: print('ended')"
        );
        let script = format!("export SUPERVISOR=$PPID; {}curl -sS http://good.test", python(&code));
        assert_eq!(stdout(&watched(&world, &script)), "ended\nhello\n", "{signal}");
        assert_eq!(heard(&world), "good.test /\n");
    }
}

#[test]
fn a_database_on_another_host_is_one_question_for_the_run() {
    let world = world("");
    world.write(".env", "DATABASE_URL=postgres://app:pw@db.test/shop\n");
    let connect =
        |host| python(&format!("print(socket.create_connection(('{host}', 5432)).recv(3))"));
    assert_eq!(passes(&world, &connect("localhost")), "b'220'\n");
    let said = stderr(&watched(&world, &connect("db.test")));
    assert!(
        said.contains("python3 connects to a database on db.test")
            && said.contains("PermissionError"),
        "{said}"
    );
    assert_eq!(heard(&world), "");

    world.approve_all("");
    let twice = r#"for _ in 1 2; do bash -c './tool -ec "$SCRIPT"'; done"#;
    let output = online(
        &world,
        &["wrap", "--sandbox", "watch", "--", "./tool", "-ec", twice],
        &connect("db.test"),
    );
    assert_eq!(
        (succeeded(output), world.take_questions().lines().count()),
        ("b'220'\n".repeat(2), 1)
    );
}

#[test]
fn datagrams_do_not_slip_past_the_list() {
    let code = "
for host, port in [('good.test', 8125), ('db.test', 8125), ('good.test', 443)]:
    for way in ['to', 'message', 'connected']:
        s, text = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), f'{host}:{port} {way}'.encode()
        if way == 'connected': s.connect((host, port))
        try: s.sendto(text, (host, port)) if way == 'to' else s.sendmsg([text], [], 0, (host, port)) if way == 'message' else os.write(s.fileno(), text)
        except OSError: pass";
    let listed = world(LIST);
    succeeded(watched(&listed, &python(code)));
    let allowed =
        ["to", "message", "connected"].map(|way| format!("datagram good.test:8125 {way}\n"));
    assert_eq!(heard(&listed), allowed.concat());
    let free = world("");
    passes(&free, &python(code));
    assert_eq!(heard(&free).lines().count(), 9);
}

#[test]
fn the_agent_and_package_managers_reach_their_own_servers() {
    let world = world(LIST);
    world.write(".npmrc", "@own:registry=http://six.test/\n");
    let npm = "npm_config_strict_ssl=false npm view --fetch-retries=0";
    passes(&world, &format!("{npm} left 2>/dev/null || :; {npm} @own/left 2>/dev/null || :"));
    assert!(
        heard(&world).contains("registry.npmjs.org /left")
            && heard(&world).contains("six.test /@own"),
        "{}",
        heard(&world)
    );
    assert!(!watched(&world, "curl -sk https://registry.npmjs.org").status.success());

    let agent = "import os, urllib.request as u; u.urlopen('http://other.test/model'); os.system('./tool -c \"curl http://other.test/secret\"')";
    succeeded(online(&world, &["wrap", "--sandbox", "watch", "--", "python3", "-c", agent], ""));
    assert_eq!(heard(&world), "other.test /model\n");
}

#[test]
fn the_report_lists_the_hosts_with_their_programs_and_what_was_refused() {
    let world = world(LIST);
    let script = "curl https://good.test; python3 https://good.test; curl https://api.good.test:8443; curl http://other.test; :";
    let night = ["wrap", "--unattended", "--", "./tool", "-c", r#"./tool -c "$SCRIPT"; :"#];
    succeeded(online(&world, &night, &format!("PATH=/usr/bin; {CLIENTS}{script}")));
    let report = succeeded(world.guard().arg("report").output().unwrap());
    let hosts = "\nHosts reached\n  api.good.test:8443  by curl\n  good.test  by curl, python3\n";
    assert!(report.contains(hosts) && report.contains("curl connects to other.test"), "{report}");
}

#[test]
fn git_reaches_its_remotes_over_https_and_ssh() {
    let world = world(LIST);
    world.git(&["remote", "add", "web", "https://other.test/shop.git"]);
    world.git(&["remote", "add", "work", "ssh://alias:25/shop.git"]);
    let git =
        "git -c http.sslVerify=false -c 'core.sshCommand=ssh -o HostName=192.0.2.8' ls-remote";
    passes(&world, &format!("{git} web 2>/dev/null || :; timeout 3 {git} work 2>/dev/null || :"));
    assert!(
        heard(&world).contains("other.test /shop.git") && heard(&world).contains("connected 25"),
        "{}",
        heard(&world)
    );
    let said = stderr(&watched(&world, &format!("{git} https://six.test/other.git")));
    assert!(said.contains("connects to six.test"), "{said}");
}

#[test]
fn the_approval_program_is_not_held_to_the_list() {
    let world = world("");
    let asking = "#!/bin/sh\ncat ~/.netrc >/dev/null && curl -s http://other.test/ask >/dev/null && echo allow\n";
    let program = world.write_program("~/approver", asking);
    world.configure(&format!("version: 1\n{LIST}\napproval: {{command: [{program:?}]}}\n"));
    succeeded(online(
        &world,
        &["wrap", "--sandbox", "watch", "--", "bash", "-c", "rm ~/notes/todo.txt"],
        "",
    ));
    assert_eq!(heard(&world), "other.test /ask\n");
}
