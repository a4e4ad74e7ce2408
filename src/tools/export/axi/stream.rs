//! A boundary pipe as an AXI4-Stream.

use super::Wrapper;
use super::text::{bits, concatenation};
use crate::aa::sema::program::{Direction, Pipe, PipeId, PipeKind};
use crate::driver::interface::Framing;
use crate::hardware::rtl::ports::Role;
use crate::hardware::timing::unit::fifo_template;
use crate::tools::export::pins::Purpose;

impl Wrapper<'_> {
    pub(super) fn stream(&mut self, id: PipeId, pipe: &Pipe, framing: &Framing) {
        let roles = [Role::PipeData(id), Role::PipeReq(id), Role::PipeAck(id)];
        let [data, req, ack] = roles.map(|role| self.pins[&Purpose::Native(role)]);
        let width = framing.data_bits(pipe.ty.width);
        let outside = [self.word(id, pipe, framing), req.name.clone(), ack.name.clone()];
        if data.width > width {
            let padding = bits(&data.name, data.width, width, data.width - width);
            match data.direction {
                Direction::Input => self.unused.push(padding),
                Direction::Output => self.line(&format!("assign {padding} = 0;")),
            }
        }
        if let Some(keep) = self.pins.get(&Purpose::Keep(id)).copied().filter(|_| framing.keep.is_none()) {
            self.line(&format!("assign {} = {{{}{{1'b1}}}};", keep.name, keep.width));
        }
        // A push changes the word that a stack offers, which AXI forbids.
        let fickle = pipe.kind == PipeKind::Lifo && data.direction == Direction::Output;
        let inside = if fickle { self.buffer(pipe, outside) } else { outside };
        self.core.extend(roles.into_iter().zip(inside));
    }

    /// The pins that make up a word of the pipe: `tdata` fills the bits that `tlast` and `tkeep` leave.
    fn word(&self, id: PipeId, pipe: &Pipe, framing: &Framing) -> String {
        let last = framing.last.map(|bit| (bit, Purpose::Last(id)));
        let keep = framing.keep.as_ref().map(|keep| (keep.start, Purpose::Keep(id)));
        let mut sidebands: Vec<_> = last.into_iter().chain(keep).collect();
        sidebands.sort_by_key(|&(low, _)| low);
        let sidebands = sidebands.into_iter().map(|(low, purpose)| (low, Some(self.pins[&purpose])));
        let data = self.pins[&Purpose::Native(Role::PipeData(id))];
        let (mut parts, mut filled, mut data_used) = (Vec::new(), 0, 0);
        for (low, sideband) in sidebands.chain([(pipe.ty.width, None)]) {
            if low > filled {
                parts.push(bits(&data.name, data.width, data_used, low - filled));
                data_used += low - filled;
            }
            parts.extend(sideband.map(|pin| pin.name.clone()));
            filled = low + sideband.map_or(0, |pin| pin.width);
        }
        concatenation(parts)
    }

    /// Puts two slots before the data, req and ack of an output, and gives the core's three.
    fn buffer(&mut self, pipe: &Pipe, outside: [String; 3]) -> [String; 3] {
        self.heading(&format!("pipe {}", pipe.name));
        let width = pipe.ty.width;
        let inside = [("data", width), ("req", 1), ("ack", 1)]
            .map(|(part, width)| self.declare("wire", width, &format!("{}_{part}", pipe.name)));
        let ([data, req, ack], [core_data, core_req, core_ack]) = (outside, inside.clone());
        let ends = [core_data, core_ack, core_req, data, ack, req];
        let names = ["write_data", "write_valid", "write_ready", "read_data", "read_valid", "read_ready"];
        let ports: Vec<_> = names.into_iter().zip(ends).collect();
        let parameters = format!(".WIDTH({width}), .DEPTH(2), .CLEAN(1)");
        self.instantiate(fifo_template(2), &parameters, &format!("{}_fifo", pipe.name), &ports);
        inside
    }
}
