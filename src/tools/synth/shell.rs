//! The modules that stand between a design and the pins of the chip.

use super::Target;
use crate::aa::sema::program::Direction;
use crate::hardware::rtl::ports::Role;
use crate::tools::export::pins::{Pin, Purpose};
use crate::tools::export::top::Top;

/// What the names of the measuring shell's own cells begin with.
pub const SHELL_CELL: &str = "aa2v_shell_";

/// Puts a flip-flop on every port, so that paths to and from the ports are timed. Those on the
/// inputs form a shift register, so any design needs two pins. It is made of primitives and added
/// after synthesis, which therefore cannot merge it with the design.
pub fn measuring(top: &Top, target: Target) -> String {
    let (cell, clock, input) = match target {
        Target::Ice40 => ("SB_DFF", ".C(clk)", "D"),
        _ => ("TRELLIS_FF", ".CLK(clk), .LSR(1'b0)", "DI"),
    };
    // The first input is the reset.
    let (mut inputs, mut outputs) = (1, 0);
    let mut connections = String::new();
    for pin in &top.pins {
        if top.is_clock(pin) {
            connections += &format!(",\n    .{}(clk)", pin.name);
            continue;
        }
        let (bus, next) = match pin.direction {
            Direction::Input => ("inputs", &mut inputs),
            Direction::Output => ("outputs", &mut outputs),
        };
        connections += &format!(",\n    .{}({bus}[{} +: {}])", pin.name, *next, pin.width);
        *next += u64::from(pin.width);
    }
    let mut flip_flops = String::new();
    for bit in 0..inputs {
        let from = bit.checked_sub(1).map_or("serial".to_owned(), |before| format!("inputs[{before}]"));
        flip_flops +=
            &format!("  {cell} {SHELL_CELL}in{bit} ({clock}, .{input}({from}), .Q(inputs[{bit}]));\n");
    }
    for bit in 0..outputs {
        flip_flops += &format!(
            "  (* keep *) {cell} {SHELL_CELL}out{bit} ({clock}, .{input}(outputs[{bit}]), .Q(taken[{bit}]));\n"
        );
    }
    format!(
        "module {} (input wire clk, input wire serial);
  wire [{inputs}:0] inputs;
  wire [{outputs}:0] outputs, taken;
{flip_flops}  {} dut (\n    .{}(clk),\n    .{}(inputs[0]){connections}\n  );
endmodule
",
        name(top),
        top.name,
        top.interface.clock(),
        top.interface.reset()
    )
}

/// Brings the ports out under their own names. It resets the design for 256 cycles after
/// configuration, and on the reset pin if `pin_file` has one, and it passes each one-bit input
/// `$signal` through two flip-flops, since nothing on a board keeps to the clock.
pub fn board(top: &Top, pin_file: &str) -> String {
    let (clock, reset) = (top.interface.clock(), top.interface.reset());
    let polarity = if top.interface.resets_on_low() { "!" } else { "" };
    let mut namer = top.namer();
    let [age, resetting, dut] = ["age", "resetting", "dut"].map(|wish| namer.name(wish));
    let mut ports = format!("input  wire {clock}");
    let mut body = format!("  reg [8:0] {age} = 0;\n  reg {resetting} = 1;\n");
    let mut synchronised = |pin: &str, body: &mut String| {
        let stages = namer.name(&format!("{pin}_stages"));
        *body += &format!("  reg [1:0] {stages} = 0;\n");
        *body += &format!("  always @(posedge {clock}) {stages} <= {{{stages}[0], {pin}}};\n");
        format!("{stages}[1]")
    };
    let mut cause = format!("!{age}[8]");
    if constrains(pin_file, reset) {
        ports += &format!(",\n  input  wire {reset}");
        cause += &format!(" || {polarity}{}", synchronised(reset, &mut body));
    }
    let mut connections = String::new();
    for pin in &top.pins {
        ports += &format!(",\n  {}", pin.declaration());
        let inside = if is_asynchronous(pin) && !top.is_clock(pin) {
            synchronised(&pin.name, &mut body)
        } else {
            pin.name.clone()
        };
        connections += &format!(",\n    .{}({inside})", pin.name);
    }
    format!(
        "module {} (\n  {ports}\n);
{body}  always @(posedge {clock}) begin
    if (!{age}[8]) {age} <= {age} + 1'b1;
    {resetting} <= {cause};
  end
  {} {dut} (\n    .{clock}({clock}),\n    .{reset}({polarity}{resetting}){connections}\n  );
endmodule
",
        name(top),
        top.name
    )
}

/// The name of either shell's module.
pub fn name(top: &Top) -> String {
    top.shell_name.clone()
}

fn is_asynchronous(pin: &Pin) -> bool {
    matches!(pin.purpose, Purpose::Native(Role::Signal(_)))
        && pin.direction == Direction::Input
        && pin.width == 1
}

fn constrains(pin_file: &str, port: &str) -> bool {
    pin_file.lines().any(|line| {
        let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
        words.next() == Some("set_io") && words.any(|word| word == port)
    })
}
