//! `aa2v lsp`, as editors meet it. The tests are in `tests/editor`, since their client is in Python.

use std::process::Command;

use crate::{AA2V, project, text};

fn pytest(file: &str) {
    let own = project("build/venv/bin/python");
    let python = if own.exists() { own } else { "python3".into() };
    let mut command = Command::new(python);
    command.args(["-B", "-m", "pytest"]).arg(project("tests/editor").join(file)).env("AA2V", AA2V);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}{}", text(&output.stdout), text(&output.stderr));
}

#[test]
fn each_feature_works_with_another_projects_client() {
    pytest("test_features.py");
}

#[test]
fn no_position_and_no_damage_makes_it_fail() {
    pytest("test_sweep.py");
}

#[test]
#[ignore = "needs Neovim; `make editors` runs it"]
fn the_set_up_for_neovim_works() {
    pytest("test_neovim.py");
}
