//! Small kernels of the shapes that the optimisations of loops, arrays and networks act on, and
//! their near misses. `values` and `order` both put them into their programs.
//!
//! A kernel fills its arrays, does its work, and shows what the arrays then hold. Every index has
//! known bounds and each array is sized afterwards, so no access is out of range. Every loop ends.

mod accesses;
mod arithmetic;
mod arrays;
mod index;
mod loops;
mod nests;
mod networks;
mod recurrences;
mod stages;
mod writer;

use crate::dice::Dice;
use writer::Writer;
pub use writer::{Guest, Kernel, Ports, Setting};

#[derive(Clone, Copy)]
pub struct Shape {
    pub name: &'static str,
    /// The share of its kernels that compute with floats.
    floats: u32,
    write: fn(&mut Writer),
}

pub const NETWORK: &str = "network";

pub const SHAPES: [Shape; 21] = [
    Shape { name: "short_loop", floats: 5, write: nests::short_loop },
    Shape { name: "nest", floats: 8, write: nests::imperfect_nest },
    Shape { name: "work_list", floats: 0, write: nests::work_list },
    Shape { name: "fall_back", floats: 0, write: nests::fall_back },
    Shape { name: "search", floats: 35, write: recurrences::search },
    Shape { name: "reduction", floats: 65, write: recurrences::reduction },
    Shape { name: "rare_arm", floats: 40, write: recurrences::rare_arm },
    Shape { name: "phi_chain", floats: 25, write: recurrences::phi_chain },
    Shape { name: "chase", floats: 0, write: recurrences::chase },
    Shape { name: "merge", floats: 5, write: recurrences::merge },
    Shape { name: "affine", floats: 4, write: accesses::affine },
    Shape { name: "table", floats: 0, write: accesses::table },
    Shape { name: "alias", floats: 10, write: accesses::alias },
    Shape { name: "window", floats: 5, write: accesses::window },
    Shape { name: "exchange", floats: 5, write: accesses::exchange },
    Shape { name: "delay_line", floats: 5, write: accesses::delay_line },
    Shape { name: "stencil", floats: 3, write: accesses::stencil },
    Shape { name: "division", floats: 6, write: arithmetic::division },
    Shape { name: "units", floats: 40, write: arithmetic::units },
    Shape { name: "phases", floats: 3, write: stages::phases },
    Shape { name: NETWORK, floats: 8, write: networks::network },
];

impl Shape {
    /// The shape that the seed forces, or else any with that chance, or none.
    pub fn choose(dice: &mut Dice, percent: u32) -> Option<Self> {
        dice.turn_to("shape", 0);
        match dice.seed.shape {
            Some(name) => SHAPES.into_iter().find(|shape| shape.name == name),
            None => dice.chance(percent).then(|| dice.pick(&SHAPES)),
        }
    }

    pub fn kernel(self, dice: &mut Dice, setting: Setting) -> Kernel {
        let mut writer = Writer::new(dice, setting, self.floats);
        (self.write)(&mut writer);
        writer.finish()
    }
}
