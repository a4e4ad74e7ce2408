//! The AXI top module, which wraps the module with native ports.

mod bus;
mod decoder;
mod interrupt;
mod manager;
mod stream;
mod text;

use rustc_hash::FxHashMap;

use super::pins::{Pin, Purpose, range};
use super::registers::Interrupt;
use super::top::Top;
use crate::aa::sema::program::Program;
use crate::driver::interface::Plan;
use crate::hardware::rtl::names::Namer;
use crate::hardware::rtl::ports::{Port, Role};
use crate::hardware::verilog::templates;
use text::instance;

/// The module `top` and the templates that it needs. `ports` are those of the core.
pub fn wrapper(top: &Top, plan: &Plan, program: &Program, ports: &[Port]) -> String {
    let mut wrapper = Wrapper {
        top,
        pins: top.pins.iter().map(|pin| (pin.purpose, pin)).collect(),
        namer: top.namer(),
        core: FxHashMap::default(),
        events: FxHashMap::default(),
        body: String::new(),
        unused: Vec::new(),
        templates: Vec::new(),
        prefix: templates::prefix(&top.name, program),
    };
    for port in ports {
        match port.role {
            Role::PipeData(id) if !plan.manages(id) => {
                wrapper.stream(id, &program.pipes[id], &plan.framing(id))
            }
            Role::Signal(_) => wrapper.connect(port.role, &wrapper.pins[&Purpose::Native(port.role)].name),
            _ => {}
        }
    }
    if !top.registers.is_empty() {
        let mut decoder = wrapper.calls(program);
        if let Some(manager) = plan.manager {
            wrapper.manager(manager, &mut decoder);
        }
        if plan.interrupt {
            wrapper.interrupts(&mut decoder);
        }
        wrapper.decode(decoder);
    }
    wrapper.finish(program, ports)
}

struct Wrapper<'a> {
    top: &'a Top,
    pins: FxHashMap<Purpose, &'a Pin>,
    namer: Namer,
    /// What each port of the core is connected to.
    core: FxHashMap<Role, String>,
    /// For each, a signal that is high until it is served, and one that is high as it is.
    events: FxHashMap<Interrupt, [String; 2]>,
    body: String,
    unused: Vec<String>,
    templates: Vec<&'static str>,
    /// What the names of those templates begin with.
    prefix: String,
}

impl Wrapper<'_> {
    fn line(&mut self, text: &str) {
        self.body += &format!("  {text}\n");
    }

    fn heading(&mut self, text: &str) {
        self.body += &format!("\n  // {text}\n");
    }

    fn declare(&mut self, kind: &str, width: u32, wish: &str) -> String {
        let name = self.namer.name(wish);
        self.line(&format!("{kind} {}{name};", range(width)));
        // A recent Verilator warns of a value in the declaration of a register that is assigned.
        if kind == "reg" {
            self.line(&format!("initial {name} = 0;"));
        }
        name
    }

    fn connect(&mut self, role: Role, to: &str) {
        self.core.insert(role, to.to_owned());
    }

    fn instantiate(
        &mut self,
        template: &'static str,
        parameters: &str,
        wish: &str,
        ports: &[(&str, String)],
    ) {
        self.templates.push(template);
        let (module, name) = (templates::module_name(&self.prefix, template), self.namer.name(wish));
        self.body += &instance(&format!("{module} #({parameters}) {name}"), ports);
    }

    fn finish(mut self, program: &Program, ports: &[Port]) -> String {
        self.body.push('\n');
        let connections = ports.iter().map(|port| (port.name.as_str(), self.core[&port.role].clone()));
        let connections: Vec<_> = connections.collect();
        let core = self.top.interface.core_name(&self.top.name, program);
        // An instance must not be named like a signal inside it, and no Aa name starts this way.
        self.body += &instance(&format!("{core} {}", self.namer.name("_core")), &connections);
        if !self.unused.is_empty() {
            let sink = self.namer.name("unused");
            self.line(&format!("wire {sink} = &{{{}}};", self.unused.join(", ")));
        }
        let pins = self.top.pins.iter().map(|pin| format!(",\n  {}", pin.declaration()));
        format!(
            "// {core} behind AXI4-Stream and AXI4-Lite interfaces.
module {} (\n  input  wire aclk,\n  input  wire aresetn{}\n);\n{}endmodule\n{}",
            self.top.name,
            pins.collect::<String>(),
            self.body,
            templates::text(&self.prefix, &self.templates)
        )
    }
}
