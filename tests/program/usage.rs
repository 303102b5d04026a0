//! The options, and the commands that only report.

use super::Folder;

#[test]
fn info_explain_and_bench_report_on_a_code() {
    let folder = Folder::with_data(0);
    let json = |script| serde_json::from_str::<serde_json::Value>(&folder.prints(script)).unwrap();
    let info = json("cwc info -n 1024 -w 512 --json");
    assert_eq!(
        [0, 1, 2, 3].map(|row| info["methods"][row]["payload_bits"].as_u64().unwrap()),
        [924, 1018, 1018, 1011]
    );
    assert_eq!(json("cwc info --duty 25% --max-n 16 --json")["methods"][0]["w"], 4);
    assert!(
        folder.prints("cwc info -n 529 -w 23").contains("knuth           Knuth's method needs")
    );
    folder.fails("cwc info -n 4 -w 5", "greater than the length");

    let word = folder.prints("printf '\\x2b' | cwc encode -n 16 -w 4 --format text");
    assert!(folder.prints("cwc explain -n 16 -w 4 2b").ends_with(&format!("word: {word}")));
    folder.fails("cwc explain -n 16 -w 4 ffff", "more than this code's 10 bits");

    let lone = folder.prints("cwc bench -n 64 -w 8 --method dissection --blocks 1");
    assert!(lone.contains("decoding: one block at a time, the dissection's ring"), "{lone}");
}

#[test]
fn info_says_which_method_to_take() {
    let folder = Folder::with_data(0);
    for (n, w, method) in [
        (16, 4, "dissection"),
        (16, 8, "enumerative"),
        (529, 23, "dissection"),
        (1024, 256, "trellis"),
        (32, 16, "enumerative"),
        (64, 32, "enumerative"),
        (128, 32, "trellis"),
        (1024, 512, "knuth"),
        (40_000, 10_000, "arithmetic"),
        (1 << 20, 9, "dissection"),
    ] {
        let advice = folder.prints(&format!("cwc info -n {n} -w {w}"));
        assert!(advice.contains(&format!("Take --method {method}: ")), "{advice}");
    }
}

#[test]
fn the_manuals_map_names_the_method_that_info_recommends() {
    let folder = Folder::with_data(0);
    let map = std::fs::read_to_string("docs/speed-map.svg").unwrap();
    let cells =
        Vec::from_iter(map.split("<title>").skip(1).filter_map(|rest| rest.split('<').next()));
    assert!(cells.len() > 60);
    for cell in cells {
        let (code, method) = cell.split_once(": ").unwrap();
        let (n, w) = code.trim_matches(['(', ')']).split_once(',').unwrap();
        let advice = folder.prints(&format!("cwc info -n {n} -w {w}"));
        assert!(advice.contains(&format!("Take --method {method}: ")), "{cell}: {advice}");
    }
}

#[test]
fn info_finds_the_shortest_code_that_carries_a_sector() {
    let folder = Folder::with_data(0);
    for (duty, slots_a_one, bits) in [("1/2", 2, 512), ("25%", 4, 4096), ("1/16", 16, 1)] {
        let printed = folder.prints(&format!("cwc info --duty {duty} --bits {bits} --json"));
        let report: serde_json::Value = serde_json::from_str(&printed).unwrap();
        for (row, method) in report["methods"].as_array().unwrap().iter().zip(cwc::Method::ALL) {
            let carries = |w: u32| method.payload_bits(slots_a_one * w, w).is_ok_and(|k| k >= bits);
            let Some(w) = row["w"].as_u64().map(|w| w as u32) else {
                assert!(*method == cwc::Method::Knuth && slots_a_one != 2, "{row}");
                continue;
            };
            assert_eq!(row["n"], slots_a_one * w);
            assert!(carries(w) && !(w.saturating_sub(20)..w).any(carries), "{row}");
        }
    }
    assert!(folder.prints("cwc info --duty 1/2 --bits 512").contains("524      262      512"));
    assert!(
        folder
            .prints("cwc info --duty 1/2 --bits 512 --max-n 520")
            .contains("n = 524, which is past --max-n")
    );
    folder.fails("cwc info --duty 1/2 --bits 4000000000", "there is no code");
    folder.is_misused("cwc info -n 8 -w 4 --bits 5", "--bits");
}

#[test]
fn options_that_clash_are_a_wrong_command_line() {
    let folder = Folder::with_data(0);
    for (arguments, reason) in [
        ("decode --format text", "give -n and -w"),
        ("decode --format packed -n 16", "give -n and -w"),
        ("decode --samples u8 -w 4", "give -n and -w"),
        ("decode --size 1", "--size is for bare words"),
        ("decode --header yes", "--header is for"),
        ("encode -n 16 -w 4 --format text --one-based", "--one-based is for"),
    ] {
        folder.is_misused(&format!("cwc {arguments} data"), reason);
    }
}

/// An option that is tried here cannot be dropped or renamed unnoticed.
#[test]
fn these_tests_try_every_option() {
    let folder = Folder::with_data(0);
    let tests = folder.prints(concat!("cat '", env!("CARGO_MANIFEST_DIR"), "'/tests/program/*.rs"));
    for command in ["encode", "decode", "info", "explain", "bench"] {
        let help = folder.prints(&format!("cwc {command} --help"));
        let options = Vec::from_iter(help.split_whitespace().filter(|word| word.starts_with("--")));
        assert!(!options.is_empty());
        for option in options {
            let option = option.trim_end_matches(|letter: char| !letter.is_ascii_alphabetic());
            assert!(tests.contains(option), "no test tries {command} {option}");
        }
    }
}
