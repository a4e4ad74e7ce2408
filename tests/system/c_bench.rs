//! `sim --testbench`.

use crate::support::{Folder, Ran};

const PROGRAM: &str = "\
$pipe numbers doubled: $uint<32> $depth 2
$pipe reals echoed: $float<11,52>
$pipe level: $uint<8> $in $signal
$pipe shown: $uint<8> $out $signal
$module [twice] $in () $out () $is {
  x := numbers
  doubled := (x + x)
}
$module [echo] $in () $out () $is { echoed := reals }
$module [show] $in () $out () $is { shown := (level + 1) }
$module [negate] $in (a: $int<12>) $out (b: $int<12>) $is { b := (0 - a) }
$module [swap] $in (a: $float<8,23> b: $uint<64>) $out (c: $uint<64> d: $float<8,23>) $is { c := b  d := a }
";

fn run_bench(source: &str, arguments: &str) -> Ran {
    let folder = Folder::with(&[("p.aa", PROGRAM), ("tb.c", source)]);
    folder.aa2v(&format!("sim p.aa --testbench tb.c {arguments}"))
}

#[test]
fn threads_pipes_signals_and_calls_work_and_the_status_is_passed_on() {
    let ran = run_bench(include_str!("threaded_bench.c"), "--cflag=-DWORDS=1000 -- 42");
    assert_eq!(ran.out, "sum 999000\necho 0.1\nshown 8\nnegate -5\nswap 4294967297 2.5\n");
    assert!(ran.fails(42).starts_with("cycles: "));
}

#[test]
fn a_bench_that_hangs_or_errs_is_reported() {
    let bodies = [
        r#"write_uint32("numbers", 1); read_uint32("doubled"); read_uint32("doubled");"#,
        r#"PTHREAD_DECL_AND_CREATE(flood) PTHREAD_JOIN(flood)"#,
        r#"write_uint32("doubled", 1);"#,
        "abort();",
    ];
    let said = bodies.map(|body| {
        let source = format!(
            "#include <Pipes.h>\n#include <pthreadUtils.h>\n\
             void flood() {{ for (;;) write_uint32(\"numbers\", 1); }}\nDEFINE_THREAD(flood)\n\
             int main() {{ {body} return 0; }}"
        );
        let said = run_bench(&source, "").fails(1);
        said[said.find("error").unwrap()..].replace(" (core dumped)", "")
    });
    insta::assert_snapshot!(said.concat());
    assert!(run_bench("int main( {", "").fails(1).contains("tb.c:1:"));
}
