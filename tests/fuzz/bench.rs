//! A Verilog test bench for whatever ports a design has, which withholds handshakes at random.
//!
//! It prints `NAME HEX` for each word that comes out, and ends soon after the last one expected,
//! unless it is run with `+linger`.

use crate::case::{Case, NOISE, REPORT, RESULTS, SIGNAL, Stream};

pub const TOP: &str = "dut";
/// The file that holds the argument of each call. Each input has a file of its own name.
pub const CALLS: &str = "calls";
const EXTERNAL_REQUEST: &str = "extmem_request";
const EXTERNAL_RESPONSE: &str = "extmem_response";

/// Cycles without any output, after which the design is taken to hang.
const PATIENCE: u32 = 20_000;
/// Cycles after the last word expected, in which no other may come.
const AFTERMATH: u32 = 40;

/// Numbers the calls, and wants each number back with its result.
const TAGS: &str = "  reg [2:0] tag_due = 0;
  always @(posedge clk) if (!reset) begin
    if (main_start_req && main_start_ack) main_tag_in <= main_tag_in + 1;
    if (main_fin_req && main_fin_ack) begin
      if (main_tag_out !== tag_due) $fatal(1, \"wrong tag\");
      tag_due = tag_due + 1;
    end
  end\n";

pub struct Port {
    name: String,
    width: u32,
    is_input: bool,
}

/// The ports of the top module, which the compiler prints one to a line.
pub fn ports(verilog: &str) -> Vec<Port> {
    let lines = verilog.lines().map(str::trim);
    let header = lines.skip_while(|line| !line.starts_with(&format!("module {TOP} ")));
    let header = header.take_while(|line| !line.starts_with(");"));
    let port = |line: &str| {
        let code = line.split("//").next()?.trim_end().trim_end_matches(',');
        let is_input = code.starts_with("input");
        let top_bit = code.split_once('[').and_then(|(_, range)| range.split_once(':'));
        (is_input || code.starts_with("output")).then(|| Port {
            name: code.split_whitespace().last().unwrap().to_owned(),
            width: top_bit.map_or(1, |(top, _)| top.trim().parse::<u32>().unwrap() + 1),
            is_input,
        })
    };
    header.filter_map(port).collect()
}

fn pipes<'p>(ports: &'p [Port], suffix: &'static str) -> impl Iterator<Item = &'p str> {
    let names = ports.iter().filter_map(move |port| port.name.strip_suffix(suffix));
    names.filter(|name| ![EXTERNAL_REQUEST, EXTERNAL_RESPONSE, NOISE].contains(name))
}

pub fn input_pipes(ports: &[Port]) -> impl Iterator<Item = &str> {
    pipes(ports, "_pipe_write_data")
}

pub fn output_pipes(ports: &[Port]) -> impl Iterator<Item = &str> {
    pipes(ports, "_pipe_read_data")
}

/// The input signals, or the output signals.
pub fn signals(ports: &[Port], inputs: bool) -> impl Iterator<Item = &str> {
    let chosen = ports.iter().filter(move |port| port.is_input == inputs && port.name.starts_with(SIGNAL));
    chosen.map(|port| port.name.as_str())
}

pub fn bench(case: &Case, ports: &[Port], expected: &[Stream]) -> String {
    let at_ports = expected.iter().filter(|(name, _)| name != REPORT);
    let expected_words: usize = at_ports.map(|(_, words)| words.len()).sum();
    let mut rng = fastrand::Rng::with_seed(case.stall_seed.into());
    let stalls = rng.u8(..6) > 0;
    let mut willing = || willingness(if stalls { rng.u8(..5) } else { 0 });
    let mut text =
        format!("module bench;\n  integer seed = {}, cycle = 0, words = 0, last = 0;\n", case.stall_seed);
    for Port { name, width, is_input } in ports {
        let (kind, start) = if *is_input { ("reg", " = 0") } else { ("wire", "") };
        text += &format!("  {kind} [{}:0] {name}{start};\n", width - 1);
    }
    let connections = ports.iter().map(|port| format!(".{0}({0})", port.name));
    let connections = connections.collect::<Vec<_>>().join(", ");
    text += &format!(
        "  {TOP} under_test ({connections});
  reg linger;
  initial linger = $test$plusargs(\"linger\");
  always #5 clk = !clk;
  initial begin reset = 1; repeat (2) @(posedge clk); reset <= 0; end
  always @(negedge clk) begin
    cycle = cycle + 1;
    if (words > {expected_words} + 100) $finish;
    if (cycle - last > (words < {expected_words} || linger ? {PATIENCE} : {AFTERMATH})) $finish;
  end\n"
    );
    for (pipe, words) in &case.inputs {
        if input_pipes(ports).any(|port| port == pipe) {
            let signals = ["data", "req", "ack"].map(|end| format!("{pipe}_pipe_write_{end}"));
            text += &source(signals, pipe, words.len(), &willing());
        } else if signals(ports, true).any(|port| port == pipe) {
            text += &format!("  initial #1 {pipe} = 128'h{};\n", words[words.len() - 1]);
        }
    }
    for pipe in output_pipes(ports) {
        let signals = ["data", "req", "ack"].map(|end| format!("{pipe}_pipe_read_{end}"));
        text += &sink(pipe, signals, &willing());
    }
    for (signal, values) in expected.iter().filter(|(name, _)| name.starts_with(SIGNAL)) {
        text.extend(values.iter().map(|value| watcher(signal, value)));
    }
    if !case.calls.is_empty() {
        let [start, finish] = [["x", "start_req", "start_ack"], ["y", "fin_req", "fin_ack"]]
            .map(|ends| ends.map(|end| format!("main_{end}")));
        text += &source(start, CALLS, case.calls.len(), &willing());
        text += &sink(RESULTS, finish, &willing());
        if ports.iter().any(|port| port.name == "main_tag_in") {
            text += TAGS;
        }
    }
    if ports.iter().any(|port| port.name.starts_with(EXTERNAL_REQUEST)) {
        text += &external_memory(&willing());
    }
    if ports.iter().any(|port| port.name.starts_with(NOISE)) {
        text += &noise_sink(&willing());
    }
    text + "endmodule\n"
}

/// When one side of a handshake is willing: always, mostly, at times, seldom, or in bursts.
fn willingness(style: u8) -> String {
    match style {
        0 => "1".to_owned(),
        1..4 => format!("($random(seed) & 7) < {}", [7, 4, 1][usize::from(style) - 1]),
        _ => "cycle % 47 > 30".to_owned(),
    }
}

fn handshake_check(req: &str, ack: &str) -> String {
    format!("if (({req} & {ack}) === 1'bx) begin $display(\"unknown {ack}\"); $finish; end")
}

/// Offers the `count` words of `file`. Data is noise whenever it is not offered.
fn source([data, req, ack]: [String; 3], file: &str, count: usize, willing: &str) -> String {
    let check = handshake_check(&req, &ack);
    format!(
        "  integer {data}_sent = 0;
  reg [127:0] {data}_all [0:{count} - 1];
  initial $readmemh(\"{file}\", {data}_all);
  always @(posedge clk) if (!reset) begin
    {check}
    if ({req} && {ack}) {data}_sent = {data}_sent + 1;
    if (!{req} || {ack}) begin
      if ({data}_sent < {count} && {willing}) begin
        {req} <= 1; {data} <= {data}_all[{data}_sent];
      end else begin
        {req} <= 0; {data} <= $random(seed);
      end
    end
  end\n"
    )
}

fn sink(name: &str, [data, req, ack]: [String; 3], willing: &str) -> String {
    let check = handshake_check(&req, &ack);
    format!(
        "  always @(posedge clk) if (!reset) begin
    {check}
    if ({req} && {ack}) begin $display(\"{name} %h\", {data}); words = words + 1; last = cycle; end
    {req} <= {willing};
  end\n"
    )
}

fn noise_sink(willing: &str) -> String {
    let port = format!("{NOISE}_pipe_read");
    let check = handshake_check(&format!("{port}_ack"), &format!("^{port}_data"));
    format!("  always @(posedge clk) if (!reset) begin\n    {check}\n    {port}_req <= {willing};\n  end\n")
}

/// Counts it as a word when an output signal has had its last value for a while. The values on
/// the way are a matter of timing.
fn watcher(signal: &str, last_value: &str) -> String {
    format!(
        "  integer {signal}_steady = 0;
  always @(posedge clk) if (!reset && {signal}_steady >= 0) begin
    {signal}_steady = {signal} === 'h{last_value} ? {signal}_steady + 1 : 0;
    if ({signal}_steady > {AFTERMATH}) begin
      $display(\"{signal} %h\", {signal}); {signal}_steady = -1; words = words + 1; last = cycle;
    end
  end\n"
    )
}

/// Serves one request at a time, from 256 bytes.
fn external_memory(willing: &str) -> String {
    let request = format!("{EXTERNAL_REQUEST}_pipe_read");
    let response = format!("{EXTERNAL_RESPONSE}_pipe_write");
    format!(
        "  reg [2047:0] bytes = 0;
  reg owed = 0;
  integer lane;
  always @(posedge clk) if (!reset) begin
    if ({response}_req && {response}_ack) owed = 0;
    if ({request}_req && {request}_ack) begin
      owed = 1;
      {response}_data <= bytes[8 * {request}_data[63:32] +: 32];
      for (lane = 0; lane < 4; lane = lane + 1)
        if ({request}_data[64 + lane])
          bytes[8 * ({request}_data[63:32] + lane) +: 8] = {request}_data[8 * lane +: 8];
    end
    {request}_req <= !owed && {willing};
    {response}_req <= owed && ({response}_req || {willing});
  end\n"
    )
}
