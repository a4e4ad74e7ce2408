//! Pieces of Verilog text.

use crate::aa::sema::program::TypeKind;

pub fn instance(head: &str, ports: &[(&str, String)]) -> String {
    let ports = ports.iter().map(|(port, to)| format!(",\n    .{port}({to})"));
    let ports: String = ports.collect();
    format!("  {head} (\n    .clk(aclk),\n    .reset(!aresetn){ports}\n  );\n")
}

/// `count` bits, from `low`, of a signal that is declared with `width`.
pub fn bits(signal: &str, width: u32, low: u32, count: u32) -> String {
    match count {
        _ if count == width => signal.to_owned(),
        1 => format!("{signal}[{low}]"),
        _ => format!("{signal}[{}:{low}]", low + count - 1),
    }
}

/// `count` bits that extend a signal of `width` bits.
pub fn fill(kind: TypeKind, signal: &str, width: u32, count: u32) -> String {
    match kind {
        TypeKind::Signed => format!("{{{count}{{{}}}}}", bits(signal, width, width - 1, 1)),
        _ => format!("{count}'b0"),
    }
}

/// The parts side by side, the first in the lowest bits.
pub fn concatenation(mut parts: Vec<String>) -> String {
    parts.reverse();
    if parts.len() == 1 { parts.remove(0) } else { format!("{{{}}}", parts.join(", ")) }
}
