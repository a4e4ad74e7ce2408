//! However an editor saves a program, the Verilog is the same.

use crate::{Desk, latin1, text, utf16};

const PROGRAM: &str = "\
// Größe: ± one.
#define STEP 3
#include width.aa
$module [step] $in (a: $uint<WIDTH>) $out (b: $uint<WIDTH>) $is {
  b := (a + ##STEP)  // Déjà vu.
}
";
const INCLUDED: &str = "$parameter WIDTH 12\n";

type Editor = fn(&str) -> Vec<u8>;

const EDITORS: [(&str, Editor); 14] = [
    ("a byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("CRLF, converted twice", |text| text.replace('\n', "\r\r\n").into()),
    ("UTF-16LE and CRLF", |text| utf16(&format!("\u{feff}{text}").replace('\n', "\r\n"), u16::to_le_bytes)),
    ("UTF-16BE", |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
    ("UTF-16LE with no mark", |text| utf16(text, u16::to_le_bytes)),
    ("Latin-1", latin1),
    ("tabs", |text| text.replace(' ', "\t").into()),
    ("no-break spaces", |text| text.replace(' ', "\u{a0}").into()),
    ("no-break spaces in Latin-1", |text| latin1(&text.replace(' ', "\u{a0}"))),
    ("blanks at the ends of lines", |text| text.replace('\n', " \t\n").into()),
    ("no final line break", |text| text.trim_end().into()),
    ("a DOS end-of-file mark", |text| format!("{text}\u{1a}").into()),
];

fn verilog(folder: &str, name: &str, editor: Editor) -> String {
    let (desk, path) = (Desk::new(), format!("{folder}{name}"));
    desk.write(&path, editor(PROGRAM));
    desk.write(&format!("{folder}width.aa"), editor(INCLUDED));
    let output = desk.run(&[&path], 0);
    assert_eq!(text(&output.stderr), "");
    text(&output.stdout)
}

#[test]
fn encodings_and_blanks_change_nothing() {
    let clean = verilog("", "step.aa", |text| text.into());
    assert!(clean.contains("[11:0] step_a"), "{clean}");
    for (name, editor) in EDITORS {
        assert_eq!(verilog("", "step.aa", editor), clean, "{name}");
    }
}

#[test]
fn a_path_changes_only_the_comments_that_name_it() {
    let code = |folder, name| {
        let verilog = verilog(folder, name, |text| text.into());
        verilog.lines().map(|line| line.split("//").next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(code("Mes modèles (2)/", "step.Aa"), code("", "step.aa"));
}

#[test]
fn a_dash_from_a_word_processor_is_named_in_any_encoding() {
    let desk = Desk::new();
    let around = |dash: &[u8]| [b"$constant a: $int<8> := ", dash, b"1"].concat();
    let utf8 = around("–".as_bytes());
    for bytes in [around(b"\x96"), utf16(&text(&utf8), u16::to_le_bytes), utf8] {
        desk.write("dash.aa", bytes);
        let message = text(&desk.run(&["dash.aa"], 1).stderr);
        assert!(message.contains("the en dash") && message.contains("dash.aa:1:25"), "{message}");
    }
}
