//! `cwc bench`. No test here depends on how fast anything is: the saved times are made up.

use serde_json::{Value, json};

use super::Folder;

const ONE_ROW: &str = "cwc bench -n 64 -w 8 --method dissection --blocks 300";

fn report(folder: &Folder, script: &str) -> Value {
    serde_json::from_str(&folder.prints(script)).unwrap()
}

/// Saves `report` as if each of its blocks had taken so many `nanoseconds`.
fn save_with_time(folder: &Folder, report: &Value, nanoseconds: f64) {
    let mut report = report.clone();
    for row in report["methods"].as_array_mut().unwrap() {
        row["encode_ns_per_block"] = json!(nanoseconds);
        row["decode_ns_per_block"] = json!(nanoseconds);
    }
    folder.write("saved", report.to_string().as_bytes());
}

#[test]
fn json_keeps_its_released_fields_and_names_the_machine() {
    let folder = Folder::with_data(0);
    let report = report(
        &folder,
        "cwc bench -n 64 -w 8 --method trellis --layout rows --blocks 99 --threads 2 --json",
    );
    for (name, value) in
        [("n", json!(64)), ("w", json!(8)), ("layout", json!("rows")), ("threads", json!(2))]
    {
        assert_eq!(report[name], value);
    }
    assert_eq!(report["version"], env!("CARGO_PKG_VERSION"));
    assert!(report["cpu"].as_str().unwrap().len() > 3);

    let [row] = &report["methods"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!(
        [&row["method"], &row["blocks"], &row["payload_bits"]],
        [&json!("trellis"), &json!(99), &json!(32)]
    );
    for direction in ["encode", "decode"] {
        let field = |name: &str| row[format!("{direction}_{name}")].as_f64().unwrap();
        assert!((field("gbit_per_s") * field("ns_per_block") - 32.0).abs() < 1e-6);
        assert!(field("ns_per_block") <= field("median_ns_per_block") && field("spread") >= 0.0);
        assert!(field("ns_per_call") <= field("p99_ns_per_call"));
        assert!(row[format!("{direction}_route")].is_string());
    }
}

#[test]
fn lists_give_a_row_for_each_choice() {
    let folder = Folder::with_data(0);
    let csv = folder.prints(
        "cwc bench --code 16,8 --code 32,16 --method knuth --blocks 256,512 --threads 1,2 --csv",
    );
    let start_of = |line: &str| Vec::from_iter(line.split(',').take(7)).join(" ");
    let lines = Vec::from_iter(csv.lines().map(start_of));
    assert_eq!(lines.len(), 9);
    assert_eq!(lines[0], "n w method layout job blocks threads");
    assert_eq!(lines[1], "16 8 knuth packed batch 256 1");
    assert_eq!(lines[8], "32 16 knuth packed batch 512 2");
}

#[test]
fn every_job_is_measured_where_asked_and_can_be_repeated() {
    let folder = Folder::with_data(0);
    let asked = "--packets 5 --burst 3 --damage 1/3 --ranks --samples --soft-output";
    let first = report(
        &folder,
        &format!(
            "cwc bench --code 13,3 --method enumerative --blocks 300 {asked} --json | tee saved"
        ),
    );
    let again = report(&folder, "cwc bench --compare saved --json");
    for report in [&first, &again] {
        let jobs =
            Vec::from_iter(report["methods"].as_array().unwrap().iter().map(|row| &row["job"]));
        assert_eq!(
            jobs,
            [
                "batch",
                "packets",
                "damaged",
                "ranks",
                "u8-samples",
                "f32-samples",
                "max-log",
                "listed"
            ]
        );
    }
    assert_eq!(first["methods"][1]["blocks"], 15);
    assert!(again["methods"].as_array().unwrap().iter().all(|row| row["decode_speed_up"].is_f64()));
}

#[test]
fn the_sweep_takes_the_codes_that_suit_its_options() {
    let table = Folder::with_data(0).prints("cwc bench --method knuth --blocks 256");
    let codes = Vec::from_iter(
        table.lines().filter(|line| line.starts_with('(')).map(|line| line.split(' ').next()),
    );
    assert_eq!(codes, [Some("(32,16)"), Some("(1024,512)")]);
}

#[test]
fn a_comparison_fails_only_under_its_ratio() {
    let folder = Folder::with_data(0);
    let mut report = report(&folder, &format!("{ONE_ROW} --json"));
    let compare = format!("{ONE_ROW} --compare saved --fail-under 0.9");
    save_with_time(&folder, &report, 1e12);
    assert!(folder.prints(&compare).contains("speed-up"));
    save_with_time(&folder, &report, 1e-6);
    folder.fails(&compare, "1 of the rows are under 0.9");

    report["methods"][0]["encode_spread"] = json!(1e30);
    save_with_time(&folder, &report, 1e-6);
    let row = &self::report(&folder, "cwc bench --compare saved --json")["methods"][0];
    assert_eq!([&row["encode_is_within_noise"], &row["decode_is_within_noise"]], [true, false]);
}

#[test]
fn a_comparison_warns_of_what_differs() {
    let folder = Folder::with_data(0);
    let mut report = report(&folder, &format!("CWC_BACKEND=portable {ONE_ROW} --json | tee saved"));
    folder.warns("CWC_BACKEND=scalar cwc bench --compare saved", "back end was portable");
    folder.warns(
        &format!("CWC_BACKEND=portable {ONE_ROW},400 --compare saved"),
        "1 of these rows are not",
    );
    report["cpu"] = json!("an abacus");
    save_with_time(&folder, &report, 1.0);
    folder.warns("CWC_BACKEND=portable cwc bench --compare saved", "CPU was an abacus");

    let from_an_earlier_release = json!({
        "n": 64, "w": 8, "layout": "packed", "threads": 1,
        "methods": [{ "method": "dissection", "backend": "portable", "blocks": 300 }],
    });
    save_with_time(&folder, &from_an_earlier_release, 1e12);
    folder.warns("CWC_BACKEND=portable cwc bench --compare saved --fail-under 1", "before 0.1.5");
}

#[test]
fn a_saved_run_that_cannot_be_used_is_refused_with_the_cause() {
    let folder = Folder::with_data(0);
    folder.succeeds(&format!("{ONE_ROW} --json > whole"));
    for (making, cause) in [
        ("head -c 300 whole", "it is cut short"),
        ("true", "it is empty"),
        ("echo n,w,blocks", "it is not JSON"),
        ("echo '[1, 2]'", "it lists no \"methods\""),
        ("cwc info -n 64 -w 8 --json", "row 1: it has no \"encode_ns_per_block\""),
        ("sed 's/\"blocks\": 300/\"blocks\": -1/' whole", "its \"blocks\" cannot be -1"),
        ("sed 's/\"dissection\"/\"magic\"/' whole", "its \"method\" cannot be \"magic\""),
    ] {
        folder.fails(&format!("{making} > saved; cwc bench --compare saved"), cause);
    }
    folder.fails("cwc bench --compare missing", "cannot compare with missing");
    folder.fails("cwc bench -n 16 -w 4 --compare whole", "none of these rows");
}

#[test]
fn what_cannot_be_measured_is_refused_before_any_row() {
    let folder = Folder::with_data(0);
    for (options, cause) in [
        ("--code 16,4 --code 4,5", "cannot use the code (4,5)"),
        ("--code 529,23 --blocks 1,4000000000", "past the limit"),
        ("--code 529,23 --packets 4000000000", "past the limit"),
        ("--code 529,23 --method dissection --ranks", "--ranks needs"),
        ("--method trellis --layout masks-u64 --code 65,2", "masks of at most 64"),
    ] {
        folder.fails(&format!("cwc bench {options} > printed"), cause);
        assert_eq!(folder.read("printed"), b"");
    }
    for (options, cause) in [
        ("--code 16", "as in 529,23"),
        ("--fail-under 0.9", "--compare"),
        ("--compare x --fail-under nan", "above 0"),
        ("--damage 101%", "from 0 to 1"),
        ("--json --csv", "cannot be used with"),
    ] {
        folder.is_misused(&format!("cwc bench {options}"), cause);
    }
    assert!(folder.prints("cwc bench --help").contains("CWC_BACKEND"));
}
