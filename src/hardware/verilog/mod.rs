//! Netlist to text: the printer, the templates it embeds, and stand-ins for foreign modules.

mod printer;
pub mod stub;
pub mod templates;
mod text;
pub mod thread;

pub use printer::print;
pub use text::Text;
