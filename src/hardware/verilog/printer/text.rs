//! Numbers, strings and comments as Verilog text.

use std::borrow::Cow;
use std::fmt::Write;

use crate::base::value::Bits;

/// Tools limit the length of a token and the width of a literal, a replication or a `$display`.
pub const CHUNK_BITS: u32 = 4096;

/// Tools limit the characters in a string or a comment, and the tokens in a line.
pub const LONGEST_TEXT: usize = 1000;

/// A comment that begins with one of these is a directive to some tool.
const DIRECTIVES: [&str; 9] =
    ["verilator", "synopsys", "synthesis", "pragma", "cadence", "ambit", "altera", "xilinx", "exemplar"];

/// The lowest bit and the width of each chunk of a word, highest first.
pub fn chunks(width: u32) -> impl Iterator<Item = (u32, u32)> {
    let lows = (0..width).step_by(CHUNK_BITS as usize).rev();
    lows.map(move |low| (low, CHUNK_BITS.min(width - low)))
}

pub fn literal(bits: &Bits) -> String {
    let mut text = String::new();
    push_literal(&mut text, bits);
    text
}

pub fn push_literal(out: &mut String, bits: &Bits) {
    let width = bits.width();
    if width > CHUNK_BITS {
        let parts: Vec<_> = chunks(width).map(|(low, width)| literal(&bits.slice(low, width))).collect();
        return out.extend(["{", &parts.join(",\n    "), "}"]);
    }
    let mut digits = itoa::Buffer::new();
    *out += digits.format(width);
    match bits.to_u64() {
        Some(small @ ..=1024) => out.extend([if width == 1 { "'b" } else { "'d" }, digits.format(small)]),
        Some(word) => _ = write!(out, "'h{word:x}"),
        None => out.extend(["'h", bits.to_hex().trim_start_matches('0')]),
    }
}

/// Code without a comment, with each long line broken at spaces outside its strings.
pub fn wrapped(code: &str) -> Cow<'_, str> {
    if code.len() <= LONGEST_TEXT {
        return code.into();
    }
    let (mut out, mut line_start, mut in_string) = (String::new(), 0, false);
    for c in code.chars() {
        in_string ^= c == '"';
        if c == '\n' {
            line_start = out.len();
        } else if c == ' ' && !in_string && out.len() - line_start > LONGEST_TEXT {
            line_start = out.len();
            out += "\n   ";
        }
        out.push(c);
    }
    out.into()
}

/// Text for the format string of a `$display`, which prints it as it is.
pub fn escaped(text: &str) -> String {
    let mut out = String::new();
    for byte in text.bytes() {
        match byte {
            b'%' => out += "%%",
            b'"' | b'\\' | b'`' | ..b' ' | 0x7f.. => {
                let _ = write!(out, "\\{byte:03o}");
            }
            _ => out.push(byte.into()),
        }
    }
    out
}

/// Text for a line comment: it cannot end the line, or begin a directive to a tool.
pub fn inert(text: &str) -> String {
    let harmless = |c: char| c.is_alphanumeric() || " ._-+:,'()".contains(c);
    let text: String =
        text.trim_start().chars().take(LONGEST_TEXT).map(|c| if harmless(c) { c } else { '_' }).collect();
    let lower = text.to_lowercase();
    match DIRECTIVES.iter().any(|directive| lower.contains(directive)) {
        true => format!("'{}'", text.replace(' ', "_")),
        false => text,
    }
}
