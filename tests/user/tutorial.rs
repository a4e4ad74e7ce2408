//! Follows `docs/tutorial.md`. A block whose first line is a comment with a file name is saved
//! under that name. In a `console` block each `$` line is run, and must print the lines below it,
//! in which `...` stands for any text.

use std::path::Path;

use crate::{AA2V, Desk, project, text};

fn matches(pattern: &str, output: &str) -> bool {
    match pattern.split_once("...") {
        None => pattern == output,
        Some((start, rest)) => output.strip_prefix(start).is_some_and(|output| {
            (0..=output.len()).any(|skip| output.get(skip..).is_some_and(|output| matches(rest, output)))
        }),
    }
}

fn tidy(text: &str) -> String {
    text.trim_end().lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
}

fn run(desk: &Desk, command: &str, expected: &str) {
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let folders =
        Path::new(AA2V).parent().map(Path::to_owned).into_iter().chain(std::env::split_paths(&inherited));
    let mut shell = desk.command("sh");
    shell.env("PATH", std::env::join_paths(folders).unwrap()).arg("-c").arg(format!("exec 2>&1; {command}"));
    let output = shell.output().unwrap();
    let said = tidy(&text(&output.stdout));
    assert!(matches(&tidy(expected), &said), "`{command}` printed:\n{said}\n\nand not:\n{expected}");
    assert_eq!(output.status.success(), !expected.contains("error["), "`{command}` printed:\n{said}");
}

#[test]
fn the_commands_print_what_the_tutorial_shows() {
    let (desk, tutorial) = (Desk::new(), std::fs::read_to_string(project("docs/tutorial.md")).unwrap());
    let mut commands = 0;
    for block in tutorial.split("```").skip(1).step_by(2) {
        let (language, contents) = block.split_once('\n').unwrap();
        if language == "console" {
            for step in format!("\n{contents}").split("\n$ ").skip(1) {
                let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
                run(&desk, command, expected);
                commands += 1;
            }
        } else {
            desk.write(contents.lines().next().unwrap().trim_start_matches(['/', '#', ' ']), contents);
        }
    }
    assert!(commands >= 10);
}

#[test]
fn patterns_match_only_what_they_say() {
    assert!(matches("a...c...", "ab\nbc"));
    assert!(!matches("a...c", "abcd") && !matches("a", "ab") && !matches("b...", "ab"));
}
