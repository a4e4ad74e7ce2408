//! The language through the binary: the examples of its reference, and its corners.

use std::path::Path;
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Standard output, once the command has succeeded.
fn aa2v(arguments: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_aa2v")).current_dir(ROOT).args(arguments).output().unwrap();
    let [printed, messages] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "aa2v {arguments:?}\n{printed}{messages}");
    printed
}

fn examples(page: &str) -> Vec<String> {
    let text = std::fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    text.split("```aa\n").skip(1).map(|rest| rest.split_once("```").unwrap().0.to_owned()).collect()
}

/// An example is a whole program. Each of its lines `// f(1, 2) gives x = 3, y = 4` is a call to
/// make, in order, and what `aa2v run` must print for it.
#[test]
fn the_examples_compile_and_give_what_they_claim() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("example.aa");
    let path = path.to_str().unwrap();
    let examples = [examples("docs/language.md"), examples("docs/from-ahir.md")].concat();
    assert!(examples.len() >= 15);
    for example in examples {
        println!("{example}");
        std::fs::write(path, &example).unwrap();
        // Some examples are there to show what a variable holds before its statement has run.
        assert!(aa2v(&[path, "--deny", "warnings", "--allow", "undefined-read"]).contains("module example"));
        let claims = example.lines().filter_map(|line| line.strip_prefix("// ")?.split_once(" gives "));
        let (calls, results): (Vec<&str>, Vec<&str>) = claims.unzip();
        let arguments: Vec<&str> = calls.into_iter().flat_map(|call| ["--call", call]).collect();
        if !arguments.is_empty() {
            let printed = aa2v(&[&["run", path], arguments.as_slice()].concat());
            assert_eq!(printed.lines().collect::<Vec<_>>().join(", "), results.join(", "));
        }
    }
}

#[test]
fn the_corners_work_in_the_interpreter_and_in_hardware() {
    aa2v(&["test", "tests/language"]);
}
