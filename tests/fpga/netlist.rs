//! What Yosys makes of a design: the blocks that it infers, and whether the gates still work.

use serde_json::Value;

use crate::workshop::{Workshop, installed, succeed};

const BENCH: &str = "tests/fpga/stream_bench.v";

/// Runs a bench in Icarus Verilog, with Yosys's models of the target's cells.
pub fn simulate(shop: &Workshop, target: &str, arguments: &str) -> String {
    let models = installed("yosys").parent().unwrap().join("../share/yosys").join(target);
    let mut build =
        shop.command(&format!("iverilog -DNO_ICE40_DEFAULT_ASSIGNMENTS -s bench -o bench {arguments} -I"));
    succeed(build.arg(&models).arg(models.join("cells_sim.v")));
    shop.run("vvp -n bench")
}

fn synthesize(shop: &Workshop, name: &str, target: &str) -> Value {
    shop.json(&format!("aa2v synth {name}.aa -e top --target {target} --no-place --json --keep kept"))
}

/// Streams `words.hex` through the netlist.
fn gates_give(shop: &Workshop, target: &str, expected: &str) {
    let (words, answers) = (shop.read("words.hex").lines().count(), expected.lines().count());
    let arguments = format!("-Pbench.WORDS={words} -Pbench.ANSWERS={answers} stream_bench.v kept/netlist.v");
    assert_eq!(simulate(shop, target, &arguments), expected);
}

fn kernel_survives(name: &str, target: &str) -> Value {
    let [source, input, output] = ["aa", "in", "out"].map(|kind| format!("bench/kernels/{name}.{kind}"));
    let shop = Workshop::with(&[BENCH, &source, &input, &output]);
    let found = synthesize(&shop, name, target);
    shop.write("words.hex", &shop.read(&format!("{name}.in")));
    gates_give(&shop, target, &shop.read(&format!("{name}.out")));
    found
}

fn infers_blocks(target: &str) -> Workshop {
    let shop = Workshop::with(&[BENCH, "tests/fpga/blocks.aa"]);
    let found = synthesize(&shop, "blocks", target);
    assert_eq!((&found["block_rams"], &found["dsps"]), (&2.into(), &1.into()), "{found}");
    // The two memories hold 8,192 bits, and a multiplier in logic takes 500 LUTs.
    assert!(found["flip_flops"].as_u64() < Some(400) && found["luts"].as_u64() < Some(400), "{found}");
    shop
}

/// Yosys has working models of block RAMs and DSP blocks only for this family.
#[test]
fn ice40_infers_blocks_that_work() {
    let shop = infers_blocks("ice40");
    let mut rng = fastrand::Rng::with_seed(40);
    let samples: Vec<u32> = (0..300).map(|_| rng.u32(..) & 0xff83).collect();
    let mut table = [0; 256];
    let product = |&sample: &u32| sample * std::mem::replace(&mut table[sample as usize % 256], sample);
    let lines = |words: Vec<u32>| words.iter().map(|word| format!("{word:08x}\n")).collect::<String>();
    let expected = lines(samples.iter().map(product).collect());
    shop.write("words.hex", &lines(samples));
    gates_give(&shop, "ice40", &expected);
}

#[test]
fn a_small_array_is_block_ram_where_there_is_no_lut_ram() {
    let found = kernel_survives("sort", "ice40");
    assert!(found["block_rams"] != 0 && found["flip_flops"].as_u64() < Some(1000), "{found}");
}

#[test]
fn ecp5_infers_blocks() {
    infers_blocks("ecp5");
}

#[test]
fn xilinx_infers_blocks() {
    infers_blocks("xilinx");
}

#[test]
fn gcd_works_as_ecp5_gates() {
    kernel_survives("gcd", "ecp5");
}

#[test]
#[ignore = "takes minutes: make fpga-campaign"]
fn every_kernel_works_as_gates() {
    let plain = ["collatz", "crc32", "gcd", "machine", "stages"];
    let with_blocks = ["fdot", "fir", "halves", "histogram", "matmul", "scale", "sort"];
    let everywhere = plain.iter().flat_map(|&name| ["ice40", "ecp5", "xilinx"].map(|target| (name, target)));
    for (name, target) in everywhere.chain(with_blocks.map(|name| (name, "ice40"))) {
        kernel_survives(name, target);
        println!("{name} works on {target}");
    }
}
