//! `aa2v graph`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::support::{Folder, INCREMENT, Ran, project};

fn kernel(name: &str) -> Folder {
    let text = fs::read_to_string(project().join(format!("bench/kernels/{name}.aa"))).unwrap();
    Folder::with(&[(&format!("{name}.aa"), &text)])
}

#[test]
fn each_kind_is_laid_out_and_labelled_with_source_text() {
    let folder = kernel("halves");
    let expected = [
        ("net", ["26: next_sum := (sum + word)", "fork, line 19"]),
        ("datapath", ["41: out_data := (low_total + high_total)", "store words"]),
        ("system", ["in_data", "256 x 32 bits"]),
    ];
    for (kind, labels) in expected {
        folder.aa2v(&format!("graph halves.aa --kind {kind} -o picture.svg")).ok();
        let svg = folder.read("picture.svg");
        labels.iter().for_each(|label| assert!(svg.contains(label), "{kind} lacks {label}"));
    }
}

#[test]
fn the_system_shows_who_feeds_whom() {
    let dot = kernel("stages").aa2v("graph stages.aa --kind system").ok();
    let nodes = dot.lines().filter_map(|line| line.trim().split_once(" [label=\""));
    let names: BTreeMap<&str, &str> =
        nodes.map(|(id, label)| (id, label.split('\\').next().unwrap())).collect();
    let edges = dot.lines().filter_map(|line| line.trim().split_once(" -> "));
    let next: BTreeMap<&str, &str> = edges.map(|(from, to)| (names[from], names[to])).collect();
    let path: Vec<&str> = std::iter::successors(Some("in_data"), |name| next.get(name).copied()).collect();
    assert_eq!(path, ["in_data", "mix", "mixed", "spread", "spread_out", "main", "out_data"]);
}

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap()
}

/// Plays the token game on the file alone, as another tool would.
#[test]
fn the_nets_in_pnml_are_safe_and_fire_every_transition() {
    let pnml = kernel("halves").aa2v("graph halves.aa --format pnml").ok();
    let nets: Vec<&str> = pnml.split("<net ").skip(1).collect();
    assert!(nets.len() > 1, "the pipelined loops have nets of their own");
    for net in nets {
        let elements = |tag: &'static str| net.lines().filter(move |line| line.trim_start().starts_with(tag));
        let arcs: Vec<_> =
            elements("<arc").map(|arc| (attribute(arc, "source"), attribute(arc, "target"))).collect();
        let marked = elements("<place").filter(|place| place.contains("<initialMarking>"));
        let mut pending = vec![marked.map(|place| attribute(place, "id")).collect::<BTreeSet<_>>()];
        let (mut seen, mut fired) = (BTreeSet::new(), BTreeSet::new());
        while let Some(marking) = pending.pop() {
            if !seen.insert(marking.clone()) {
                continue;
            }
            for id in elements("<transition").map(|transition| attribute(transition, "id")) {
                let mut next = marking.clone();
                if arcs.iter().filter(|arc| arc.1 == id).all(|arc| next.remove(arc.0)) {
                    assert!(arcs.iter().filter(|arc| arc.0 == id).all(|arc| next.insert(arc.1)), "{id}");
                    fired.insert(id);
                    pending.push(next);
                }
            }
        }
        assert_eq!(fired.len(), elements("<transition").count());
    }
}

#[test]
fn a_file_name_and_source_text_stay_text() {
    let name = r#"a"b\N&lt;<.aa"#;
    let folder = Folder::with(&[(name, &INCREMENT.replace("+ 1", "<< (in_data & 1)"))]);
    let system = folder.aa2v(&format!("graph {name} --kind system --format svg")).ok();
    assert!(system.contains(r"a&quot;b\N&amp;lt;&lt;.aa:2"), "{system}");
    for format in ["svg", "pnml"] {
        let net = folder.aa2v(&format!("graph {name} --format {format}")).ok();
        assert!(net.contains("(in_data &lt;&lt; (in_data &amp; 1))"), "{net}");
    }
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    let folder = kernel("halves");
    assert!(folder.aa2v("graph halves.aa -m fetch").fails(2).contains("-t fetch"));
    assert!(folder.aa2v("graph halves.aa -O0 -m fetch").ok().contains("word := words[address]"));
    folder.aa2v("graph halves.aa --kind system -o system.pnml").fails(2);
    folder.aa2v("graph halves.aa -o net.png").fails(2);
    folder.aa2v("graph halves.aa --format dot -o halves.aa").fails(2);
    let without_graphviz = Ran::of(folder.aa2v_command("graph halves.aa -o net.svg").env("PATH", ""));
    assert!(without_graphviz.fails(1).contains("install Graphviz"));
    assert!(!folder.path("net.svg").exists());
}

#[test]
fn a_graph_too_large_to_lay_out_is_refused() {
    let writes: String = (0..1500).map(|step| format!("out := {step}\n")).collect();
    let text = format!("$pipe out: $uint<16>\n$module [main] $in () $out () $is {{\n{writes}}}\n");
    insta::assert_snapshot!(Folder::with(&[("long.aa", &text)]).aa2v("graph long.aa -o long.svg").fails(1));
}
