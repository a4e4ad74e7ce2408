//! A Verilog test bench for whatever ports a design has, which withholds handshakes at random.
//!
//! It prints `NAME HEX` for each word that comes out, and `reset` after a reset in mid-run. It ends
//! soon after the last word expected, unless it is run with `+linger`.

mod axi;
pub mod foreign;
pub mod ports;

use crate::case::{Case, NOISE, REPORT, RESULTS, SIGNAL, Stream, arguments_of, results_of};
use ports::{EXTERNAL_REQUEST, EXTERNAL_RESPONSE, Port, Ports, TOP};

pub const STIMULUS: &str = "stimulus.hex";
pub const RESET: &str = "reset";

/// The cycles that the bench waits for a word that is due.
const PATIENCE: u32 = 20_000;
/// Those that it waits for any more, where it lingers: in a program of values, and in an ordered system.
const LINGERING: [u32; 2] = [20_000, 2_000];
/// Cycles without a transfer after the last word expected, in which no other may come.
const AFTERMATH: u32 = 60;
/// Cycles for which an output signal must hold its last value.
const STEADY: u32 = 40;

#[derive(Clone, Copy)]
enum Stalls {
    None,
    /// Each handshake has a style of its own.
    Random,
    /// For so many cycles only input flows, and every queue fills. For as many it trickles, and they drain.
    Tides(u32),
}

struct Bench<'a> {
    case: &'a Case,
    ports: &'a Ports,
    rng: fastrand::Rng,
    stalls: Stalls,
    /// The words of all sources.
    stimulus: Vec<String>,
    declarations: String,
    /// The statements of a cycle in reset, of any other, and of the end.
    in_reset: String,
    running: String,
    at_end: String,
}

/// Gives the Verilog, and the text of the file `STIMULUS`. `manifest` describes the AXI wrapper, if
/// the design has one.
pub fn bench(
    case: &Case,
    ports: &Ports,
    expected: &[Stream],
    seed: u32,
    manifest: Option<&str>,
) -> [String; 2] {
    let mut rng = fastrand::Rng::with_seed(seed.into());
    let stalls = match rng.u8(..6) {
        0 => Stalls::None,
        1..4 if case.ordered => Stalls::Tides(rng.u32(30..70)),
        _ => Stalls::Random,
    };
    let [declarations, in_reset, running, at_end] = Default::default();
    let mut bench =
        Bench { case, ports, rng, stalls, stimulus: Vec::new(), declarations, in_reset, running, at_end };
    bench.attach(expected);
    let at_ports = expected.iter().filter(|(name, _)| name != REPORT);
    let due: usize = at_ports.map(|(_, words)| words.len()).sum();
    let declare = |Port { name, width, is_input }: &Port| match is_input {
        true => format!("  reg [{}:0] {name} = {};\n", width - 1, u8::from(name == "reset")),
        false => format!("  wire [{}:0] {name};\n", width - 1),
    };
    let signals: String = ports.0.iter().map(declare).collect();
    let design = match manifest {
        Some(manifest) => axi::adapter(ports, manifest),
        None => instance(ports.0.iter().map(|port| [port.name.clone(), port.name.clone()])),
    };
    let (lingering, reset_at) = (LINGERING[usize::from(case.ordered)], case.reset_at.unwrap_or(0));
    let reset_ends = reset_at + bench.rng.u32(1..3);
    let Bench { stimulus, declarations, in_reset, running, at_end, .. } = bench;
    let last_word = stimulus.len().max(1) - 1;
    let verilog = format!(
        "module bench;
  integer seed = {seed}, cycle = 0, words = 0, last = 0, returned = 0;
  reg [63:0] dice = 0;
  reg linger;
  reg [127:0] stimulus [0:{last_word}];
  initial $readmemh(\"{STIMULUS}\", stimulus);
  wire done = words >= {due};
{signals}{design}{declarations}  initial linger = $test$plusargs(\"linger\");
  always #5 clk = !clk;
  initial begin
    repeat (2) @(posedge clk);
    reset <= 0;
    if ({reset_at} > 0) begin
      repeat ({reset_at}) @(posedge clk);
      reset <= 1;
      repeat ({reset_ends} - {reset_at}) @(posedge clk);
      reset <= 0;
      #1 $display(\"{RESET} \");
    end
    while (words <= {due} + 100 && cycle - last <= (!done ? {PATIENCE} : linger ? {lingering} : {AFTERMATH})) #101;
{at_end}    $finish;
  end
  always @(posedge clk) begin
    cycle = cycle + 1;
    if (reset) begin
      words = 0; returned = 0; last = cycle;
{in_reset}    end else begin
      dice = {{$random(seed), $random(seed)}};
{running}    end
  end
endmodule
"
    );
    [verilog, stimulus.join("\n")]
}

fn instance(connections: impl Iterator<Item = [String; 2]>) -> String {
    let connections: Vec<String> = connections.map(|[port, signal]| format!(".{port}({signal})")).collect();
    format!("  {TOP} under_test ({});\n", connections.join(", "))
}

fn handshake(stem: &str) -> [String; 3] {
    ["data", "req", "ack"].map(|end| format!("{stem}_{end}"))
}

fn known(req: &str, ack: &str) -> String {
    format!("      if (({req} & {ack}) === 1'bx) begin $display(\"unknown {ack}\"); $finish; end\n")
}

impl Bench<'_> {
    fn attach(&mut self, expected: &[Stream]) {
        let ports = self.ports;
        for (pipe, words) in &self.case.inputs {
            if ports.input_pipes().any(|port| port == pipe) {
                self.source(handshake(&format!("{pipe}_pipe_write")), words, "1");
            } else if ports.signals(true).any(|port| port == pipe) {
                self.declarations += &format!("  initial #1 {pipe} = 128'h{};\n", words[words.len() - 1]);
            }
        }
        for pipe in ports.output_pipes() {
            self.sink(pipe, handshake(&format!("{pipe}_pipe_read")), "");
        }
        for (signal, values) in expected.iter().filter(|(name, _)| name.starts_with(SIGNAL)) {
            values.iter().for_each(|value| self.watch(signal, value));
        }
        ports.tops().for_each(|top| self.call(top));
        if ports.has(EXTERNAL_REQUEST) {
            self.external_memory();
        }
        if ports.has(NOISE) {
            let ([data, req, ack], willing) =
                (handshake(&format!("{NOISE}_pipe_read")), self.willingness(false));
            self.running += &(known(&ack, &format!("^{data}")) + &format!("      {req} <= {willing};\n"));
        }
    }

    /// When a source, or a sink, is willing: always, mostly, at times, seldom, or in bursts.
    /// Once all words have come, nothing is held back.
    fn willingness(&mut self, is_source: bool) -> String {
        let (style, bit, phase) = (self.rng.usize(..6), self.rng.u8(..62), self.rng.u8(..100));
        let eighths = |count: u8| format!("dice[{bit} +: 3] < {count}");
        let willing = match (self.stalls, style) {
            (Stalls::Tides(cycles), _) if is_source => format!("cycle / {cycles} % 2 == 0 || {}", eighths(1)),
            (Stalls::Tides(cycles), _) => format!("cycle / {cycles} % 2 == 1"),
            (Stalls::Random, 1..4) => eighths([7, 4, 1][style - 1]),
            (Stalls::Random, 4) => format!("(cycle + {phase}) % 47 > 30"),
            (Stalls::Random, 5) => format!("(cycle + {phase}) % 128 > 80"),
            _ => return "1".to_owned(),
        };
        format!("({willing} || done)")
    }

    /// Offers each word once `allowed` holds. Data is noise whenever it is not offered.
    fn source(&mut self, [data, req, ack]: [String; 3], words: &[String], allowed: &str) {
        let (count, willing) = (words.len(), self.willingness(true));
        let first = self.stimulus.len();
        self.stimulus.extend_from_slice(words);
        self.declarations += &format!("  integer {data}_sent;\n");
        self.in_reset += &format!("      {data}_sent = 0; {req} <= 0;\n");
        self.running += &known(&req, &ack);
        self.running += &format!(
            "      if ({req} && {ack}) begin {data}_sent = {data}_sent + 1; last = cycle; end
      if (!{req} || {ack}) begin
        if ({data}_sent < {count} && {allowed} && {willing}) begin {req} <= 1; {data} <= stimulus[{first} + {data}_sent]; end
        else if ({req} || cycle % 4 == 0) begin {req} <= 0; {data} <= dice; end
      end\n"
        );
    }

    /// Runs the statements `then` for each word too.
    fn sink(&mut self, name: &str, [data, req, ack]: [String; 3], then: &str) {
        let willing = self.willingness(false);
        self.running += &known(&req, &ack);
        self.running += &format!(
            "      if ({req} && {ack}) begin $display(\"{name} %h\", {data}); words = words + 1; last = cycle; {then}end
      {req} <= {willing};\n"
        );
    }

    fn call(&mut self, top: &str) {
        let [start, finish] = [["x", "start_req", "start_ack"], ["y", "fin_req", "fin_ack"]]
            .map(|ends| ends.map(|end| format!("{top}_{end}")));
        let mut then = "returned = returned + 1; ".to_owned();
        if self.ports.has(&format!("{top}_tag_in")) {
            // Numbers the calls, and wants each number back with its result.
            self.declarations += &format!("  reg [2:0] {top}_tag_due;\n");
            self.in_reset += &format!("      {top}_tag_in <= 0; {top}_tag_due = 0;\n");
            self.running +=
                &format!("      if ({top}_start_req && {top}_start_ack) {top}_tag_in <= {top}_tag_in + 1;\n");
            then += &format!(
                "if ({top}_tag_out !== {top}_tag_due) $fatal(1, \"wrong tag\"); {top}_tag_due = {top}_tag_due + 1; "
            );
        }
        if let Some((_, words)) = self.case.inputs.iter().find(|(name, _)| *name == arguments_of(top)) {
            self.source(start, words, "1");
            return self.sink(&results_of(top), finish, &then);
        }
        let (mut words, mut allowed, mut awaited) = (Vec::new(), "1".to_owned(), 0);
        for (number, call) in self.case.calls.iter().enumerate() {
            if call.top == top {
                allowed += &format!(" && ({top}_x_sent != {} || returned >= {awaited})", words.len());
                words.push(call.argument.clone());
            } else {
                awaited = number + 1;
            }
        }
        self.source(start, &words, &allowed);
        self.sink(RESULTS, finish, &then);
    }

    /// Counts it as a word when an output signal has had its last value for a while. The values on
    /// the way are a matter of timing, so only that at the end is printed.
    fn watch(&mut self, signal: &str, last_value: &str) {
        self.declarations += &format!("  integer {signal}_steady;\n");
        self.in_reset += &format!("      {signal}_steady = 0;\n");
        self.at_end += &format!("    $display(\"{signal} %h\", {signal});\n");
        self.running += &format!(
            "      if ({signal}_steady >= 0) {signal}_steady = {signal} === 'h{last_value} ? {signal}_steady + 1 : 0;
      if ({signal}_steady > {STEADY}) begin {signal}_steady = -1; words = words + 1; last = cycle; end\n"
        );
    }

    /// Serves one request at a time, from 256 bytes.
    fn external_memory(&mut self) {
        let request = format!("{EXTERNAL_REQUEST}_pipe_read");
        let response = format!("{EXTERNAL_RESPONSE}_pipe_write");
        let willing = self.willingness(false);
        self.declarations += "  reg [2047:0] bytes;\n  reg owed;\n  integer lane;\n";
        self.in_reset += &format!("      bytes = 0; owed = 0; {request}_req <= 0; {response}_req <= 0;\n");
        self.running += &format!(
            "      if ({response}_req && {response}_ack) owed = 0;
      if ({request}_req && {request}_ack) begin
        owed = 1;
        {response}_data <= bytes[8 * {request}_data[63:32] +: 32];
        for (lane = 0; lane < 4; lane = lane + 1)
          if ({request}_data[64 + lane])
            bytes[8 * ({request}_data[63:32] + lane) +: 8] = {request}_data[8 * lane +: 8];
      end
      {request}_req <= !owed && {willing};
      {response}_req <= owed && ({response}_req || {willing});\n"
        );
    }
}
