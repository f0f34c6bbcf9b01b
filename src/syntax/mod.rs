//! Shell text to a small typed tree with spans.
//!
//! tree-sitter-bash misreads many words, redirects and heredocs without reporting an error, and can
//! crash or take quadratic time on them. So it never sees them. A scanner reads them by bash's own
//! lexical rules and leaves an outline, such as `if c;then c|c;fi`, whose grammar tree-sitter
//! checks and nests. Every byte of the text and every node of the tree must be accounted for.

mod commands;
pub mod escapes;
pub mod grammar;
mod heredocs;
pub mod options;
mod outline;
mod parameters;
pub mod pattern;
mod scanner;
mod structure;
mod tree;
mod words;

pub use scanner::{Fault, Problem};
pub use tree::*;
pub use words::push_text;

use crate::limits::{Deadline, Limit};
use outline::Until;
use scanner::Scanner;

/// The commands that bash would run before it met the fault, if there is one.
#[derive(Debug, Default)]
pub struct Script {
    pub body: List,
    pub fault: Option<Fault>,
}

pub fn parse(text: &str, deadline: Deadline) -> Script {
    let failed = |problem, at| Script { body: List::new(), fault: Some(Fault { problem, at }) };
    if Limit::is_too_long(text) {
        return failed(Problem::Limit(Limit::Size), 0);
    }
    if let Some(at) = memchr::memchr(0, text.as_bytes()) {
        return failed(Problem::Unexpected("a NUL byte".into()), at);
    }
    let mut outline = outline::Outline::default();
    let fault = Scanner::new(text, deadline).outline(&mut outline, Until::End).err();
    if let Some(Fault { problem: Problem::Limit(limit), at }) = fault {
        return failed(Problem::Limit(limit), at);
    }
    if fault.is_some() {
        outline.keep_complete_lines();
    }
    match structure::build(outline, deadline) {
        Ok(body) => Script { body, fault },
        Err(fault) => failed(fault.problem, fault.at),
    }
}

/// The length of the first complete line of commands, with its heredocs. `None` if it needs more
/// text. A line that no more text can mend counts as complete.
pub fn first_complete(text: &str) -> Option<usize> {
    let mut scanner = Scanner::new(text, Deadline::start());
    let mut outline = outline::Outline::default();
    match scanner.outline(&mut outline, Until::CompleteLine) {
        Ok(()) => (outline.has_complete_line() && !scanner.heredoc_is_open).then_some(scanner.at),
        Err(Fault { problem: Problem::Unclosed(_), .. }) => None,
        Err(_) => {
            let mut ends = text[scanner.at..].match_indices('\n').map(|(at, _)| scanner.at + at);
            ends.find(|end| !text[..*end].ends_with('\\')).map(|end| end + 1)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fault(text: &str) -> Option<Problem> {
        parse(text, Deadline::start()).fault.map(|fault| fault.problem)
    }

    #[test]
    fn valid_bash_parses() {
        for text in [
            "",
            "a | b |& c && ! d || e & f; (g) > x; { h; } 2>&1",
            "if a; then b; elif c\nthen d; else e; fi; until (a) do b; done",
            "for x in a b; do c; done; for x do c; done; for ((;;)) { c; }; select x in a; do b; done",
            "case $x in (a|b) c;; d) ;& *) e\nesac; case x in esac",
            "f() { a; }; function g { a; }; function h() (a); i() for x in a; do b; done",
            "[[ a =~ ^(b c|d)$ && ( e < f ) ]]; ((a = (b + 1) << 2)); ((a); b)",
            "a=(1 [2]=b\n# c\n) d[1 + 2]+=e; declare -A f=([a]=b); ls !(a|b) @(c)",
            "echo $(case a in a) b;; esac) $((1 + $(a))) $((a) | b) $[1] ${a:-'}'} \"${b%\"}\"}\"",
            "cat <<'A' 2>&1 <<-B | head\n$(\nA\n\t$(b)\n\tB\nx=$(cat <<C\n)\nC)",
            "time -p a | b; time; coproc x { a; }; exec {fd}>x; i\\\nf a; then b; fi",
        ] {
            assert_eq!(fault(text), None, "{text}");
        }
    }

    #[test]
    fn invalid_bash_is_a_fault() {
        for text in ["fi", "a |", "a;;", "(a", "a (b)", "'a", "$(a", "${a", "if a; fi", "{ a; } b"]
        {
            assert!(fault(text).is_some(), "{text}");
        }
        assert_eq!(fault(&"$(".repeat(65)), Some(Problem::Limit(Limit::Nesting)));
    }

    #[test]
    fn a_long_script_has_the_shape_of_its_parts() {
        let part =
            "a | b && ! c || d & e; if f; g; then h | i; fi; j; case k in l) m; n;; esac; o\n";
        let shape = |text: &str| {
            let script = parse(text, Deadline::start());
            let shown =
                format!("{:?} {:?}", script.fault.is_some(), &script.body[script.body.len() - 6..]);
            shown.replace(|c: char| c.is_ascii_digit(), "")
        };
        assert_eq!(shape(&part.repeat(20)), shape(part));
        assert_eq!(shape(&(part.repeat(20) + "p | q | )")), shape(&format!("{part})")));
    }

    #[test]
    fn lines_before_a_fault_are_kept() {
        assert_eq!(parse("a\nb\nif c\n)", Deadline::start()).body.len(), 2);
    }

    #[test]
    fn a_line_is_complete_with_its_block_and_heredoc() {
        for line in
            ["\n", "# a\n", "a &&\nb\n", "if a\nthen b\nfi\n", "a <<E\nb\nE\n", "fi\n", "a;\\\n;\n"]
        {
            assert_eq!(first_complete(&format!("{line}next 'a\n")), Some(line.len()), "{line}");
        }
        for start in ["a", "a \\\n", "a |\n", "{\n", "a <<E\nb\n", "'\n", "case a in\n", "[[ a\n"] {
            assert_eq!(first_complete(start), None, "{start}");
        }
    }
}
