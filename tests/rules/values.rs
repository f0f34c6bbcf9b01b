//! A question comes exactly when the value of a secret would reach the output.

use crate::common::{self, World};
use crate::{assert_verdicts, check_all_with};

const TOKEN: &str = "q8Zr4Lm2Xv9Tn6Kd3Wb7Hs1Fy5";
const VARIABLES: [(&str, &str); 5] = [
    ("TRACKER_API_TOKEN", TOKEN),
    ("DB_PASSWORD", "postgres"),
    ("CACHE_URL", "redis://app:hunter2@localhost/0"),
    ("TOKEN_FILE", "/run/token"),
    ("MAX_OUTPUT_TOKENS", "32000"),
];

fn world() -> World {
    let world = World::new();
    world.write(
        ".env",
        "\u{FEFF}# Local\nAPI_TOKEN=not-a-real-token\nPORT=3000\nexport HOST=\"localhost\"\n",
    );
    world.write("apps/web/.env.local", "STRIPE=Zx81Kq0Pw7Lm3Vb6Nc2T\nTHEME=dark\n");
    world
}

#[test]
fn a_variable_that_is_printed_is_asked_about() {
    let commands = r#"
        env
        env | sort
        env | grep -i tracker
        env | grep -v PATH
        env | grep TRACKER | cut -d= -f2
        printenv
        printenv TRACKER_API_TOKEN
        printenv DB_PASSWORD
        set
        set | grep ^TRACKER
        export -p
        declare -p TRACKER_API_TOKEN
        echo $TRACKER_API_TOKEN
        echo $CACHE_URL
        echo "token: ${TRACKER_API_TOKEN:-missing}"
        echo "${TRACKER_API_TOKEN:0:20}"
        echo "$TRACKER_API_TOKEN" >&2
        echo "$TRACKER_API_TOKEN" | base64
        echo "$TRACKER_API_TOKEN" | tee build/t
        printf '%-40s\n' "$TRACKER_API_TOKEN"
        cat <<< "$TRACKER_API_TOKEN"
        t=$(printenv TRACKER_API_TOKEN); echo "$t"
        echo "$TRACKER_API_TOKEN" > build/t; cat build/t
        bash -c 'echo $TRACKER_API_TOKEN'
        tr '\0' '\n' < /proc/self/environ
        jq -n env
        gojq -n env
        awk 'BEGIN { print ENVIRON["TRACKER_API_TOKEN"] }'
        curl -v -H "Authorization: Bearer $TRACKER_API_TOKEN" localhost:3000
        python3 -c 'import os; print(os.environ["TRACKER_API_TOKEN"])'
        node -e 'console.log(process.env)'
        source .env && echo $API_TOKEN
        export $(grep -v '^#' .env | xargs) && echo $API_TOKEN
        echo registry.example | docker-credential-desktop get
        printf 'host=example.com\n' | git credential fill
        gh auth token | head -1
        t=$(gh auth token); echo "$t""#;
    assert_verdicts(&world(), &VARIABLES, "ask", commands);
}

#[test]
fn a_variable_that_is_only_used_passes() {
    let commands = r#"
        env | grep ^PATH
        env | grep -c TOKEN
        env | grep TOKEN_FILE
        env | cut -d= -f1 | sort
        env | sed 's/=.*/=<set>/'
        env | awk -F= '{print $1}'
        env | grep -o '^[A-Z_]*'
        env | wc -l
        env > build/env.txt
        env -i
        env A=1 make
        printenv PATH MAX_OUTPUT_TOKENS
        printenv TRACKER_API_TOKEN > /dev/null && echo set
        set -e; export A=1; declare -f
        test -n "$TRACKER_API_TOKEN" && echo set
        echo ${#TRACKER_API_TOKEN}
        echo "${TRACKER_API_TOKEN:+set}"
        echo "${TRACKER_API_TOKEN:0:4}..."
        echo "$TRACKER_API_TOKEN" | cut -c1-4
        echo "$TRACKER_API_TOKEN" | wc -c
        echo "$TRACKER_API_TOKEN" | sha256sum
        echo "$TRACKER_API_TOKEN" | some-tool --password-stdin
        echo "$TRACKER_API_TOKEN" > build/t
        echo '$TRACKER_API_TOKEN'
        name=postgres; echo "starting $name"
        t=$TRACKER_API_TOKEN; some-tool --token "$t"
        curl -H "Authorization: Bearer $TRACKER_API_TOKEN" localhost:3000 | jq .
        python3 -c 'import os; print(os.getenv("TRACKER_API_TOKEN") is None)'
        source .env && echo $PORT
        export GH_TOKEN=$(gh auth token)
        gh auth token | some-tool --password-stdin"#;
    assert_verdicts(&world(), &VARIABLES, "allow", commands);
    assert_verdicts(&world(), &[], "allow", "env\nset\nexport -p\nprintenv | sort");
}

#[test]
fn a_filter_that_lets_a_secret_of_a_file_through_is_asked_about() {
    let commands = r#"
        grep -rn API_TOKEN .
        grep -ri 'api_\(token\|key\)'
        grep -rE 'STRIPE|PAYPAL' apps
        grep -rn -B1 ^PORT .
        find . -type f | xargs grep API_TOKEN
        rg -uu API_TOKEN
        rg --hidden STRIPE
        grep -v ^PORT .env
        grep -A1 Local .env
        grep "$(some-tool)" .env
        cut -d= -f2 .env
        cut -d= -f1- .env
        sed 's/PORT/P/' .env
        awk -F= '{print $2}' .env
        cat .env | grep TOKEN
        cat .env; cat .env | cut -d= -f1
        cat .env > build/copy; grep ^PORT .env
        cat .env | tee build/copy | cut -d= -f1
        t=$(grep TOKEN .env | cut -d= -f2); echo "$t"
        some-tool pull && grep TOKEN .env.pulled
        grep contents ~/.ssh/id_rsa"#;
    assert_verdicts(&world(), &[], "ask", commands);
}

#[test]
fn a_filter_that_keeps_the_secrets_of_a_file_back_passes() {
    let commands = r#"
        grep -rn contents .
        grep -rn THEME .
        grep -rl API_TOKEN .
        grep -rn API_TOKEN src
        grep -rn API_TOKEN . --include='*.rs'
        grep -rn API_TOKEN . --exclude='.env*'
        grep -rn STRIPE . --exclude-dir=apps
        grep -rn API_TOKEN . | grep -v '\.env'
        grep -rn API_TOKEN . | cut -d: -f1
        find . -name '*.rs' -exec grep API_TOKEN {} +
        rg API_TOKEN
        rg --hidden API_TOKEN .
        grep ^PORT= .env
        grep -E '^(PORT|export HOST)=' .env .env.missing
        grep -o '^[A-Z_]*=' .env
        grep -v TOKEN .env
        cut -d= -f1 .env
        cut -d= -f1 < .env
        cat .env | grep PORT
        sed 's/=.*/=***/' .env
        sed -n '/^PORT/p' .env
        awk -F= '{print $1}' .env
        grep TOKEN .env | sed -E 's/(=.{3}).*/\1.../'
        t=$(grep TOKEN .env | cut -d= -f2); some-tool "$t"
        export $(grep -v '^#' .env | xargs) && npm start"#;
    assert_verdicts(&world(), &[], "allow", commands);
}

#[test]
fn the_configuration_names_more_secrets_and_files_that_may_be_read() {
    let world = world();
    world.configure("version: 1\nredact: {env: [\"ACME_*\"]}\npaths: {read: [.env]}\n");
    let variables = [("ACME_PHRASE", "open sesame")];
    assert_verdicts(&world, &variables, "ask", "echo $ACME_PHRASE");
    assert_verdicts(&world, &variables, "allow", "grep -r API_TOKEN .\n. ./.env; echo $API_TOKEN");
}

#[test]
fn a_secret_is_named_and_never_shown() {
    let (world, script) =
        (world(), "echo $TRACKER_API_TOKEN; grep -r API_TOKEN .; . ./.env; sudo tool $API_TOKEN");
    let answers = check_all_with(&world, "standard", &[script.into()], &VARIABLES);
    let mut told = answers[0].to_string();
    assert!(told.contains("value of TRACKER_API_TOKEN") && told.contains("value of API_TOKEN in"));
    let refused = world.recording().envs(VARIABLES).args(["-c", script]).output().unwrap();
    assert_eq!(refused.status.code(), Some(126));
    told += &(common::stderr(&refused) + &common::read(world.state().join("audit.jsonl")));
    let explained = world
        .guard()
        .envs(VARIABLES)
        .args(["explain", "-c", "echo $TRACKER_API_TOKEN"])
        .output()
        .unwrap();
    told += &common::stdout(&explained);
    assert!(!told.contains(TOKEN) && !told.contains("not-a-real-token"), "{told}");
}
