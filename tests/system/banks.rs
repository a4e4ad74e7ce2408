//! Which arrays get banks or copies, and which are left alone.

use crate::support::Folder;

const TECHNIQUES: [&str; 4] = ["bank", "partition", "replicate", "write-ports"];

/// Those that are used on an array `a` of 256 words, by a loop whose counter `i` steps by four.
fn techniques(body: &str, others: &str, flags: &str) -> Vec<&'static str> {
    let source = format!(
        "$pipe in out: $uint<32> $depth 2
         $storage a: $array [256] $of $uint<32>
         $module [main] $in () $out () $is {{
           $branchblock [b] {{
             $merge $entry again $phi i := $zero<32> $on $entry (i + 4) $on again $endmerge
             {body}
             $if (i < 252) $then $place [again] $endif
           }}
           out := a[in]
           a[in] := in
         }}
         {others}"
    );
    let command = format!("case.aa -T main --clock 140 --print-after schedule {flags}");
    let printed = Folder::with(&[("case.aa", &source)]).aa2v(command.trim()).err;
    assert!(printed.contains("; after schedule"), "{printed}");
    TECHNIQUES.into_iter().filter(|technique| printed.contains(&format!("remark {technique}:"))).collect()
}

const STORES: &str = "x := in  a[i] := x  a[(i + 1)] := (~x)  a[(i + 2)] := (x << 1)  a[(i + 3)] := (x >> 1)";

#[test]
fn a_loop_that_is_unrolled_in_the_source_gets_banks_and_a_table_gets_copies() {
    assert_eq!(techniques(STORES, "", ""), ["bank"]);
    let look_ups = "x := in  out := ((a[(x & 255)] ^ a[(x >> 24)]) ^ a[((x >> 8) & 255)])";
    assert_eq!(techniques(look_ups, "", ""), ["replicate"]);
}

#[test]
fn an_array_that_another_thread_uses_is_left_alone() {
    let watcher =
        "$pipe seen: $uint<32> $module [watcher] $in () $out () $is { k := (k + $one<8>)  seen := a[k] }";
    assert_eq!(techniques(STORES, watcher, "-T watcher -O2"), [""; 0]);
}

#[test]
fn an_array_whose_ports_are_not_the_limit_is_left_alone() {
    let one_pipe = "a[i] := in  a[(i + 1)] := in  a[(i + 2)] := in  a[(i + 3)] := in";
    assert_eq!(techniques(one_pipe, "", "-O2"), [""; 0]);
    let chain = "q := a[(p & 255)]  r := a[(q & 255)]  p := a[(r & 255)]  out := p";
    assert_eq!(techniques(chain, "$storage p: $uint<32>", "-O2"), [""; 0]);
    assert_eq!(techniques(STORES, "", "-O0"), [""; 0]);
}

/// Each store at an unknown index would cost a multiplexer for each of its 4,096 bits.
#[test]
fn a_large_module_does_not_pay_for_registers_that_every_store_may_reach() {
    let chain = |count: usize, line: &dyn Fn(usize) -> String| (1..=count).map(line).collect::<String>();
    let stores = chain(8, &|n| format!("a[($slice x {} {n})] := (x + {n})\n", n + 5));
    let ballast = chain(150, &|n| format!("y{n} := (y{0} + (y{0} >> (y{0} & 63)))\n", n - 1));
    let source = format!(
        "$pipe in out: $uint<64> $depth 2  $storage a: $array [64] $of $uint<64>
         $module [main] $in () $out () $is {{
           $branchblock [b] {{
             $merge $entry again $phi i := $zero<16> $on $entry (i + 1) $on again $endmerge
             x := in  {stores}
             $if (i < 9999) $then $place [again] $endif
           }}
           y0 := a[($slice in 5 0)]  {ballast}  out := y150
         }}"
    );
    let printed =
        Folder::with(&[("case.aa", &source)]).aa2v("case.aa --clock 140 --print-after schedule").err;
    assert!(printed.contains("; after schedule") && !printed.contains("remark partition:"), "{printed}");
}
