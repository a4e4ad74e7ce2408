//! The port manifest and the FuseSoC core.

use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::axi::SOC;
use crate::workshop::{Workshop, succeed};

const PERIPHERAL: &str = "aa2v peripheral.aa -T scale -T parity -T stack -t set_gain -t mix";

#[test]
fn the_manifest_lists_the_ports_that_yosys_sees() {
    let shop = Workshop::with(&[SOC, &["tests/fpga/peripheral.aa"]].concat());
    let designs = [
        (format!("{PERIPHERAL} --interface native"), "scaled", "pipe_read_ack"),
        (format!("{PERIPHERAL} --interface axi"), "scaled", "tvalid"),
        ("aa2v axi_soc.toml".to_owned(), "sums", "tvalid"),
    ];
    for (command, pipe, valid) in designs {
        let manifest = shop.json(&format!("{command} -o chip.v --manifest -"));
        let script = "read_verilog -lib chip.v; write_json seen.json";
        succeed(shop.command("yosys -q -p").arg(script));
        let seen: Value = serde_json::from_str(&shop.read("seen.json")).unwrap();
        let seen = seen["modules"][manifest["top"].as_str().unwrap()]["ports"].as_object().unwrap();
        let listed = manifest["ports"].as_array().unwrap();
        assert_eq!(listed.len(), seen.len());
        for port in listed {
            let real = &seen[port["name"].as_str().unwrap()];
            assert_eq!(port["direction"], real["direction"], "{port}");
            assert_eq!(port["width"], real["bits"].as_array().unwrap().len(), "{port}");
        }
        let offer = format!("{pipe}_{valid}");
        let offer = json!({"name": offer, "direction": "output", "width": 1, "role": "valid", "pipe": pipe});
        assert!(listed.contains(&offer), "{manifest}");
    }
}

#[test]
fn fusesoc_finds_and_lints_the_design() {
    let shop = Workshop::with(&[SOC, &["bench/kernels/gcd.aa"]].concat());
    shop.write("rtl/.keep", "");
    shop.write("cores/.keep", "");
    shop.run("aa2v gcd.aa -o rtl/gcd.v --fusesoc cores/gcd.core");
    assert!(shop.read("cores/gcd.core").contains("- \"../rtl/gcd.v\"\n"));

    let lint = || {
        let mut command = shop.command("fusesoc --cores-root . run --target lint ::gcd:0");
        command
            .envs(["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"].map(|key| (key, shop.path("xdg"))));
        command
    };
    shop.run("aa2v gcd.aa -o rtl/gcd.v --fusesoc gcd.core");
    std::fs::remove_dir_all(shop.path("cores")).unwrap();
    succeed(&mut lint());
    shop.run("aa2v axi_soc.toml -o rtl/gcd.v --fusesoc gcd.core");
    succeed(&mut lint());
    shop.write("rtl/gcd.v", "module gcd; nonsense endmodule");
    assert!(!lint().output().unwrap().status.success());
}

#[test]
fn descriptions_that_cannot_be_written_are_refused() {
    let shop = Workshop::with(&["bench/kernels/gcd.aa"]);
    let lines = [
        "aa2v gcd.aa -o gcd.v --interface axi --c-header gcd.h",
        "aa2v gcd.aa -o - --fusesoc gcd.core",
        "aa2v gcd.aa -o gcd.v --manifest gcd.aa",
        "aa2v gcd.aa -o gcd.v --manifest gcd.v",
    ];
    assert_snapshot!(lines.map(|line| shop.refusal(line)).concat());
    assert!(!shop.path("gcd.v").exists());
}
