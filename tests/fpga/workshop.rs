//! A temporary folder, and commands that run in it.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

pub struct Workshop(TempDir);

/// A file of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Where a tool is, with links followed.
pub fn installed(tool: &str) -> PathBuf {
    let path = env::var_os("PATH").unwrap();
    let found = env::split_paths(&path).map(|folder| folder.join(tool)).find(|path| path.is_file());
    found.unwrap_or_else(|| panic!("`{tool}` is missing; `make test` installs it")).canonicalize().unwrap()
}

impl Workshop {
    /// Starts with copies of these files of the project.
    pub fn with(files: &[&str]) -> Self {
        let workshop = Self(TempDir::new().unwrap());
        for file in files.iter().map(|file| project(file)) {
            fs::copy(&file, workshop.0.path().join(file.file_name().unwrap())).unwrap();
        }
        workshop
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// Another process writes it: while this one held it open, a thread's fork would make it unrunnable.
    pub fn script(&self, name: &str, body: &str) {
        self.write(&format!("{name}.sh"), &format!("#!/bin/sh\n{body}\n"));
        self.run(&format!("install {name}.sh {name}"));
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The words of `line` are the program and its arguments; `aa2v` is the binary under test.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = match words.next().unwrap() {
            "aa2v" => Command::new(env!("CARGO_BIN_EXE_aa2v")),
            program => Command::new(program),
        };
        command.args(words).current_dir(&self.0);
        command
    }

    pub fn run(&self, line: &str) -> String {
        succeed(&mut self.command(line))
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(line)).unwrap()
    }

    pub fn refusal(&self, line: &str) -> String {
        refusal(&mut self.command(line))
    }
}

/// The standard output of a command that must succeed.
pub fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = output(command);
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(status.success(), "{command:?}\n{stdout}\n{stderr}");
    stdout
}

/// The status and the error of a command that must fail.
pub fn refusal(command: &mut Command) -> String {
    let Output { status, stderr, .. } = output(command);
    let stderr = String::from_utf8_lossy(&stderr);
    let error = stderr.find("error").unwrap_or_else(|| panic!("no error from {command:?}\n{stderr}"));
    format!("status {}: {}\n", status.code().unwrap(), stderr[error..].trim_end())
}

fn output(command: &mut Command) -> Output {
    command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"))
}
