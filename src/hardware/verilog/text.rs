//! The text of a design, in the pieces in which it was printed. It can be hundreds of megabytes, so
//! it is joined only for those who need it whole.

use std::fmt;
use std::io::{self, Write};
use std::ops::AddAssign;

#[derive(Clone, Debug, Default)]
pub struct Text(Vec<String>);

impl Text {
    pub fn write_to(&self, sink: &mut dyn Write) -> io::Result<()> {
        self.0.iter().try_for_each(|piece| sink.write_all(piece.as_bytes()))
    }
}

impl AddAssign<String> for Text {
    fn add_assign(&mut self, piece: String) {
        self.0.push(piece);
    }
}

impl Extend<String> for Text {
    fn extend<I: IntoIterator<Item = String>>(&mut self, pieces: I) {
        self.0.extend(pieces);
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|piece| f.write_str(piece))
    }
}
