//! `aa-examples`.

use crate::{Desk, programs, project, text};

#[test]
fn each_example_has_tests_and_is_listed() {
    let index = std::fs::read_to_string(project("aa-examples/README.md")).unwrap();
    for program in programs("aa-examples") {
        let name = program.file_name().unwrap().to_str().unwrap();
        assert!(program.with_extension("test.toml").exists(), "{name} has no tests");
        assert!(index.contains(name), "{name} is not in aa-examples/README.md");
    }
}

#[test]
fn the_examples_pass_in_the_interpreter_and_in_hardware() {
    let output = Desk::new().run(&["test", project("aa-examples").to_str().unwrap()], 0);
    let said = text(&output.stdout) + &text(&output.stderr);
    assert!(said.contains("sha256.test.toml") && !said.contains("warning["), "{said}");
}
