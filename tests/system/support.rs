//! A folder to work in, and the commands that run there.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

pub const SUM: &str = "$module [sum] $in (a b: $uint<32>) $out (c: $uint<32>) $is {\n  c := (a + b)\n}\n";

/// Free-running: each word comes out plus one.
pub const INCREMENT: &str = "\
$pipe in_data out_data: $uint<8> $depth 2
$module [main] $in () $out () $is {
  out_data := (in_data + 1)
}
";

/// Hangs once it is given a zero, so no compile can know.
pub const HANGS_ON_ZERO: &str = "\
$pipe in_data out_data ask answer: $uint<8>
$module [client] $in () $out () $is {
  x := in_data
  asks := (x != 0)
  $guard (asks) ask := x
  out_data := answer
}
$module [server] $in () $out () $is {
  answer := (ask + 1)
}
";

/// Never rests.
pub const COUNTER: &str = "\
$pipe count: $uint<8>
$module [main] $in () $out () $is {
  $storage n: $uint<8>
  count := n
  n := (n + 1)
}
";

pub const FOREIGN: &str = "\
$foreign $module [triple] $in (x: $uint<8>) $out (y: $uint<8>)
$module [ninefold] $in (a: $uint<8>) $out (b: $uint<8>) $is {
  $call triple (a) (t)
  $call triple (t) (b)
}
";

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The text of a module and of all inside it.
pub fn text_of(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| text_of(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path.with_extension("rs")).unwrap_or_default(),
    }
}

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Folder {
    /// Its path holds a space, as users' do.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::with_prefix("aa2v test ").unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("AA2V_CACHE", env!("CARGO_TARGET_TMPDIR"));
        command
    }

    /// The arguments are split at spaces.
    pub fn aa2v_command(&self, arguments: &str) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_aa2v"));
        command.args(arguments.split_whitespace());
        command
    }

    pub fn aa2v(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.aa2v_command(arguments))
    }

    pub fn tool(&self, line: &str) -> Ran {
        let mut words = line.split_whitespace();
        Ran::of(self.command(words.next().unwrap()).args(words))
    }

    pub fn lint(&self, file: &str) -> Result<(), String> {
        self.tool(&format!("verilator --lint-only -Wall -Wno-DECLFILENAME {file}")).silent()
    }

    /// Verilator's lint has nothing to say, Icarus reads it as Verilog-2005, and Yosys finds no
    /// latch, loop or undriven wire.
    pub fn check_verilog(&self, file: &str) -> Result<(), String> {
        self.lint(file)?;
        self.tool(&format!("iverilog -g2005 -t null {file}")).silent()?;
        let script =
            "hierarchy -check -auto-top; proc; flatten; check -assert; select -assert-none t:$*latch*";
        Ran::of(self.command("yosys").args(["-q", "-p", script, file])).success().map(drop)
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { status: output.status.code(), out, err }
    }

    /// Standard output, or all that was said.
    pub fn success(self) -> Result<String, String> {
        if self.status == Some(0) { Ok(self.out) } else { Err(self.out + &self.err) }
    }

    fn silent(self) -> Result<(), String> {
        if self.status == Some(0) && self.err.is_empty() { Ok(()) } else { Err(self.out + &self.err) }
    }

    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{}{}", self.out, self.err);
        self.out
    }

    /// Standard error.
    #[track_caller]
    pub fn fails(self, status: i32) -> String {
        assert_eq!(self.status, Some(status), "{}{}", self.out, self.err);
        self.err
    }
}

/// What `sim` printed, as `run` would.
pub fn without_cycles(printed: &str) -> &str {
    printed.rsplit_once("cycles: ").map_or(printed, |(before, _)| before)
}
