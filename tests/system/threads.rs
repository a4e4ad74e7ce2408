//! A program that is large enough to be compiled on several threads gives the same bytes on any number.

use crate::support::{Folder, Ran};

/// Loops, branches, loads and products, in a long module and in many that it calls. `fault` is
/// put among the statements, and the comment makes the text long enough.
fn program(fault: &str) -> String {
    let callee = |n| {
        format!(
            "$module [step{n}] $in (a: $uint<32>) $out (b: $uint<32>) $is {{
               $branchblock [rounds] {{
                 $merge $entry again
                   $phi i := $zero<4> $on $entry next_i $on again
                   $phi x := a $on $entry next_x $on again
                 $endmerge
                 next_x := ((x * a) ^ table[($slice x 7 0)])
                 next_i := (i + 1)
                 $if (next_i < ($slice a 3 0)) $then $place [again] $endif
               }} (next_x => last)
               b := last
             }}\n"
        )
    };
    let statements = |n| {
        let (next, fault) = (n + 1, if n == 50 { fault } else { "" });
        format!(
            "table[($slice v{n} 15 8)] := (v{n} + {n})  {fault}  //{:600}.
             $call step{n} (v{n}) (v{next})\n",
            ""
        )
    };
    format!(
        "$pipe in_data out_data: $uint<32>  $storage table: $array [256] $of $uint<32>\n{}
         $module [main] $in () $out () $is {{\nv0 := in_data\n{}out_data := v100\n}}\n",
        (0..100).map(callee).collect::<String>(),
        (0..100).map(statements).collect::<String>()
    )
}

fn compile(text: &str, threads: &str) -> Ran {
    Ran::of(Folder::with(&[("big.aa", text)]).aa2v_command("big.aa").env("RAYON_NUM_THREADS", threads))
}

#[test]
fn the_verilog_does_not_depend_on_the_threads() {
    let [one, several] = ["1", "5"].map(|threads| compile(&program(""), threads).ok());
    assert!(one.lines().count() > 3000, "the text is to take several printers");
    assert!(one == several);
}

#[test]
fn a_fault_in_a_long_module_is_found_where_it_is() {
    for fault in ["y := (v1 +)", "y := v1 + v2", "y := nothing"] {
        let text = program(fault);
        let line = 1 + text.lines().position(|line| line.contains(fault)).unwrap();
        let [one, several] = ["1", "5"].map(|threads| compile(&text, threads).fails(1));
        assert!(one.contains(&format!("big.aa:{line}:")), "{one}");
        assert_eq!(one, several);
    }
}
