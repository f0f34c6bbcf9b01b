//! What a database costs a command, and a dump beside the server's own program.

// The tests use the rest of it.
#[allow(dead_code)]
#[path = "../../tests/databases/servers.rs"]
mod servers;

use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};

use crate::stage::{Stage, Subject, median, milliseconds};
use servers::{Kind, PASSWORD, Server, program};

const ROWS: u32 = 800_000;

pub fn measure(stage: &Stage) -> Result<()> {
    println!("{:44} {:>9}", "guard-exec -c PROGRAM", "ms");
    let program = stage.write("project/tool", [std::fs::read("/bin/true")?])?;
    std::fs::set_permissions(program, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    let command = stage.guard(&["-c", "./tool"])?;
    let file = stage.write("project/.env", ["API_TOKEN=none\n"])?;
    print_row("with no database", spaced(&command)?);
    for (name, kind) in [("PostgreSQL", Kind::Postgres), ("MariaDB", Kind::MariaDb)] {
        let server = Server::new(kind);
        stage.write("project/.env", [format!("DATABASE_URL={}\n", server.url("shop_dev"))])?;
        print_row(&format!("{name}, unchanged"), spaced(&command)?);
        dump(stage, &server, &command, name)?;
    }
    Ok(std::fs::remove_file(file)?)
}

/// Each step has ended before the next begins, as between an agent's commands.
fn spaced(command: &Subject) -> Result<Duration> {
    let time = |_| command.time().inspect(|_| thread::sleep(Duration::from_millis(150)));
    Ok(median((0..60).map(time).collect::<Result<_>>()?))
}

fn dump(stage: &Stage, server: &Server, command: &Subject, name: &str) -> Result<()> {
    let numbers = match server.kind {
        Kind::Postgres => format!("generate_series(1, {ROWS}) as seq"),
        Kind::MariaDb => format!("seq_1_to_{ROWS}"),
    };
    let hash = "md5(concat(seq, ''))";
    server.sql(&format!(
        "create table large as select seq, {hash} a, {hash} b, {hash} c from {numbers}"
    ));
    let file = stage.home.join("dump.sql");
    let (to, port) = (file.display(), server.port);
    let own = match server.kind {
        Kind::Postgres => {
            format!("{} -f {to} {}", program("pg_dump").display(), server.url("shop_dev"))
        }
        Kind::MariaDb => format!(
            "mariadb-dump --no-defaults -h127.0.0.1 -P{port} -uapp -p{PASSWORD} --single-transaction -r{to} shop_dev"
        ),
    };
    let (own, mut theirs, mut ours) = (stage.subject(own.split(' '))?, Vec::new(), Vec::new());
    for _ in 0..9 {
        server.add_orders(1);
        _ = std::fs::remove_file(&file);
        theirs.push(own.time()?);
        ours.push(command.time()?);
        thread::sleep(Duration::from_millis(500));
    }
    // Giving up would look like speed.
    let said =
        stage.guard(&["doctor"])?.command()?.stdout(std::process::Stdio::piped()).output()?;
    ensure!(String::from_utf8_lossy(&said.stdout).contains("is covered"), "{name} was not dumped");
    let megabytes = file.metadata()?.len() / 1_000_000;
    print_row(&format!("{name}, changed, {megabytes} MB"), median(ours));
    print_row("  its own dump program alone", median(theirs));
    Ok(())
}

fn print_row(name: &str, time: Duration) {
    println!("  {name:42} {:9.2}", milliseconds(time));
}
