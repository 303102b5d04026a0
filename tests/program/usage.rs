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

    let bench = json(
        "cwc bench -n 64 -w 8 --method dissection --layout rows --blocks 99 --threads 2 --json",
    );
    assert!(bench["methods"][0]["decode_gbit_per_s"].as_f64().unwrap() > 0.0);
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
        (64, 32, "trellis"),
        (1024, 512, "knuth"),
        (40_000, 10_000, "arithmetic"),
        (1 << 20, 9, "dissection"),
    ] {
        let advice = folder.prints(&format!("cwc info -n {n} -w {w}"));
        assert!(advice.contains(&format!("Take --method {method}: ")), "{advice}");
    }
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
