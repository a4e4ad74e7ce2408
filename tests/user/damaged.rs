//! Programs with small slips, most of which get past the parser. The compiler must give Verilog or
//! a located error: never a panic, an internal error or a hang.

use std::fs::{self, File};
use std::ops::Range;
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::{AA2V, Desk, programs, text};

/// Far beyond what any of these programs takes, on any machine.
const PATIENCE: Duration = Duration::from_secs(120);
const FLAGS: [&str; 7] = ["", "", "-O0", "--clock 400", "--clock 10", "--compat ahir", "--emit aa"];

/// The words of one list can stand in each other's place.
const KINDS: [&str; 9] = [
    "0 1 2 3 7 31 32 33 64 65 255 1000 65536 2147483648 4294967297 99999999999999999999",
    "+ - * / % << >> <o< >o> & | ^ ~& ~| ~^ == != < <= > >= >< && [] **",
    "$seriesblock $parallelblock $forkblock $branchblock",
    "$volatile $inline $macro $pipeline $operator $opaque $foreign $useonce",
    "$uint $int $zero $one",
    "$cast $bitcast",
    "$mux $concat $excmux $decode $encode $p_encode",
    "$pipe $storage",
    "$below $to $downto",
];
/// A keyword, and what may be put before it.
const PREFIXES: [(&str, &str); 2] =
    [("$module", "$volatile $inline $macro $pipeline $operator $opaque"), ("$pipe ", "$lifo $noblock")];
const ENDINGS: [&str; 6] = ["$barrier", "$null", "$signal", "$depth 0", "$bypass", "$volatile"];

fn words(text: &str) -> Vec<Range<usize>> {
    let ends_word = |character: char| character.is_whitespace() || "()[]{}:,".contains(character);
    let parts = text.split(ends_word).flat_map(|part| match part.split_once('<') {
        Some((keyword, width)) if keyword.starts_with('$') => [keyword, width.trim_end_matches('>')],
        _ => [part, ""],
    });
    let start = |part: &str| part.as_ptr().addr() - text.as_ptr().addr();
    parts.filter(|part| !part.is_empty()).map(|part| start(part)..start(part) + part.len()).collect()
}

fn pick<'a>(list: &'a str, rng: &mut Rng) -> &'a str {
    rng.choice(list.split(' ').collect::<Vec<_>>()).unwrap()
}

/// Puts another word of its kind in the place of one word, or wherever that word stands.
fn change_word(text: &str, rng: &mut Rng) -> String {
    let words = words(text);
    let is_name = |word: &&str| word.starts_with(char::is_alphabetic);
    let names: Vec<&str> = words.iter().map(|word| &text[word.clone()]).filter(is_name).collect();
    let at = words[rng.usize(..words.len())].clone();
    let old = &text[at.clone()];
    let new = match KINDS.iter().find(|kind| kind.split(' ').any(|word| word == old)) {
        Some(kind) => pick(kind, rng),
        None if old.starts_with(|first: char| first.is_ascii_digit() || first == '_') => pick(KINDS[0], rng),
        None if is_name(&old) && rng.u8(..5) == 0 => pick(KINDS[0], rng),
        None if is_name(&old) => names[rng.usize(..names.len())],
        None => return change_word(text, rng),
    };
    let everywhere = !is_name(&old) && rng.bool();
    let mut changed = text.to_owned();
    for word in words.into_iter().rev().filter(|word| *word == at || everywhere && &text[word.clone()] == old)
    {
        changed.replace_range(word, new);
    }
    changed
}

fn change_line(text: &str, rng: &mut Rng) -> String {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let (at, other) = (rng.usize(..lines.len()), rng.usize(..lines.len()));
    match rng.u8(..6) {
        0 => _ = lines.remove(at),
        1 => lines.insert(other, lines[at].clone()),
        2 => lines.swap(at, other),
        3 => lines.swap(at, at.saturating_sub(1)),
        4 => lines[at] += &format!(" {}", ENDINGS[rng.usize(..ENDINGS.len())]),
        _ => {
            let (keyword, prefixes) = PREFIXES[rng.usize(..PREFIXES.len())];
            if let Some(line) = lines.iter_mut().skip(at).find(|line| line.starts_with(keyword)) {
                *line = format!("{} {line}", pick(prefixes, rng));
            }
        }
    }
    lines.join("\n")
}

/// Whether it compiled; or what is wrong with the compiler.
fn compile(desk: &Desk, flags: &str) -> Result<bool, String> {
    let mut command = desk.command(AA2V);
    command.args(["damaged.aa", "-o", "damaged.v"]).args(flags.split_whitespace());
    let mut child = command.stderr(File::create(desk.path("log")).unwrap()).spawn().unwrap();
    let deadline = Instant::now() + PATIENCE;
    while child.try_wait().unwrap().is_none() && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().unwrap();
    let (status, log) = (child.wait().unwrap(), text(&desk.read("log")));
    let is_located = log.contains("damaged.aa:") || log.contains("error[no-top]");
    match status.code() {
        Some(0) => Ok(true),
        Some(1) if is_located && !log.contains("error[internal") => Ok(false),
        _ => Err(format!("{status}\n{log}")),
    }
}

/// `AA2V_MUTANTS` makes a campaign of it. Each program that shows a fault is kept.
#[test]
fn damaged_programs_compile_or_are_refused() {
    let count = std::env::var("AA2V_MUTANTS").map_or(150, |count| count.parse().unwrap());
    let (desk, programs) = (
        Desk::new(),
        ["tests/conformance", "tests/language", "bench/kernels", "aa-examples"].map(programs).concat(),
    );
    let (mut compiled, mut faults) = (0, 0);
    for seed in 0..count {
        let rng = &mut Rng::with_seed(seed);
        let original = fs::read_to_string(&programs[rng.usize(..programs.len())]).unwrap();
        let mut text = original.lines().filter(|line| !line.starts_with("//")).collect::<Vec<_>>().join("\n");
        for _ in 0..rng.u8(1..4) {
            text = if rng.bool() { change_word(&text, rng) } else { change_line(&text, rng) };
        }
        desk.write("damaged.aa", &text);
        let flags = FLAGS[rng.usize(..FLAGS.len())];
        compiled += compile(&desk, flags).map(u64::from).unwrap_or_else(|fault| {
            let kept = format!("{}/damaged-{seed}.aa", env!("CARGO_TARGET_TMPDIR"));
            fs::write(&kept, &text).unwrap();
            eprintln!("aa2v {kept} {flags}: {fault}");
            faults += 1;
            0
        });
    }
    eprintln!("{compiled} of {count} compiled");
    assert_eq!(faults, 0);
    assert!(compiled > count / 10, "too few programs reach the back end");
}
