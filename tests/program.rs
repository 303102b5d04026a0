//! The `cwc` program, run as its users run it.

#![cfg(all(unix, feature = "cli"))]

mod common;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use common::*;
use cwc::{Codec, Layout, Method};
use fastrand::Rng;

/// A folder in which shell commands find `cwc`, and a file called `data`.
struct Folder {
    path: tempfile::TempDir,
    data: Vec<u8>,
}

impl Folder {
    fn with_data(size: usize) -> Self {
        let folder = Self {
            path: tempfile::tempdir().unwrap(),
            data: random_bytes(&mut Rng::with_seed(1), size),
        };
        folder.write("data", &folder.data);
        folder
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.path.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path.path().join(name)).unwrap()
    }

    /// Returns the exit status, standard output and standard error.
    fn run(&self, script: &str) -> (i32, Vec<u8>, String) {
        let script = format!("set -o pipefail; cwc() {{ \"$CWC\" \"$@\"; }}; {script}");
        let output = Command::new("bash")
            .args(["-c", &script])
            .env("CWC", env!("CARGO_BIN_EXE_cwc"))
            .current_dir(&self.path)
            .output()
            .unwrap();
        (output.status.code().unwrap(), output.stdout, String::from_utf8(output.stderr).unwrap())
    }

    fn succeeds(&self, script: &str) -> Vec<u8> {
        let (status, output, errors) = self.run(script);
        assert_eq!((status, &errors[..]), (0, ""), "{script}");
        output
    }

    fn prints(&self, script: &str) -> String {
        String::from_utf8(self.succeeds(script)).unwrap()
    }

    fn fails(&self, script: &str, reason: &str) {
        let (status, _, errors) = self.run(script);
        assert!(status == 1 && errors.contains(reason), "{script}: {status}: {errors}");
    }

    fn is_misused(&self, script: &str, reason: &str) {
        let (status, _, errors) = self.run(script);
        assert!(status == 2 && errors.contains(reason), "{script}: {status}: {errors}");
    }
}

#[test]
fn files_and_pipes_come_back_exactly() {
    // A frame of (529,23) holds 32,208 bytes.
    for size in [0, 1, 32_207, 32_208, 32_209, 100_000] {
        let folder = Folder::with_data(size);
        folder.succeeds(
            "cwc encode -n 529 -w 23 data -o coded && cwc decode coded -o back && cmp data back",
        );
        for method in Method::ALL {
            assert!(
                folder.succeeds(&format!(
                    "cat data | cwc encode -n 33 -w 16 --method {method} | cwc decode -"
                )) == folder.data
            );
        }
    }
    let folder = Folder::with_data(10);
    for code in ["-n 2 -w 1", "-n 16777216 -w 1"] {
        assert_eq!(folder.succeeds(&format!("cwc encode {code} data | cwc decode")), folder.data);
    }
}

#[test]
fn raw_output_is_the_librarys_and_decodes() {
    let (folder, codec) = (Folder::with_data(1000), Codec::new(61, 7).unwrap());
    let blocks = 8000usize.div_ceil(codec.payload_bits() as usize);
    let names =
        ["packed", "packed-msb", "rows", "rows-msb", "slots", "positions-u16", "positions-u32"];
    for (name, &layout) in names.iter().zip(Layout::ALL) {
        let coded =
            folder.succeeds(&format!("cwc encode -n 61 -w 7 --format {name} data | tee coded"));
        assert!(coded == encode(&codec, layout, blocks, &[&folder.data[..], &[0; 8]].concat()));
        assert!(
            folder.succeeds(&format!("cwc decode -n 61 -w 7 --format {name} --size 1000 coded"))
                == folder.data
        );
    }
    let decode = "cwc decode -n 61 -w 7 --format positions-u32";
    folder.fails(&format!("head -c 100 coded | {decode}"), "ends inside block 3");
    folder.fails(&format!("{decode} --size 2000 coded"), "--size 2000 takes");
    folder.fails(
        &format!("(head -c 56 coded; head -c 28 /dev/zero) | {decode}"),
        "block 2: malformed positions",
    );
    folder.is_misused("cwc decode --format rows coded", "give -n and -w");
    folder.fails("cwc decode coded", "does not start as a cwc file");
}

#[test]
fn any_damage_or_truncation_is_an_error_that_says_where() {
    let folder = Folder::with_data(9);
    let coded = folder.succeeds("cwc encode -n 15 -w 4 data");
    for at in 0..coded.len() {
        let mut damaged = coded.clone();
        damaged[at] ^= 0x81;
        folder.write("damaged", &damaged);
        folder.fails("cwc decode damaged", "at byte 0");
        folder.write("cut", &coded[..at]);
        folder.fails("cwc decode cut", if at == 0 { "empty" } else { "truncated" });
    }
    folder.write("coded", &coded);
    folder.fails("cat coded data | cwc decode", "after the file's end");
    folder.fails("cwc decode -n 16 coded", "the file's code is (15,4)");
}

#[test]
fn salvage_keeps_the_good_frames_in_their_places() {
    const PAYLOAD: usize = 32_208;
    const FRAME: usize = 40 + 1952 * 529 / 8;
    let folder = Folder::with_data(3 * PAYLOAD + 5);
    let coded = folder.succeeds("cwc encode -n 529 -w 23 data");
    let flipped = |at: usize| [&coded[..at], &[!coded[at]], &coded[at + 1..]].concat();
    let without = |from: usize, to: usize| [&coded[..from], &coded[to..]].concat();
    for (damaged, lost) in [
        (flipped(FRAME + 999), 1),
        (flipped(0), 0),
        (flipped(2 * FRAME + 9), 2),
        (without(FRAME + 50, FRAME + 57), 1),
        (without(FRAME, 2 * FRAME), 1),
    ] {
        folder.write("damaged", &damaged);
        folder.fails("cwc decode damaged", &format!("at byte {}", lost * FRAME));
        assert_eq!(folder.run("cwc decode --salvage damaged -o back").0, 3);
        let mut expected = folder.data.clone();
        expected[lost * PAYLOAD..][..PAYLOAD].fill(0);
        assert!(folder.read("back") == expected);
    }
    folder.write("cut", &coded[..2 * FRAME]);
    folder.fails("cwc decode cut", "truncated");
    assert!(folder.run("cwc decode --salvage cut").1 == folder.data[..2 * PAYLOAD]);

    let other = folder.succeeds("head -c 99999 /dev/zero | cwc encode -n 529 -w 23");
    folder.write("spliced", &[&coded[..FRAME], &other[FRAME..]].concat());
    folder.fails("cwc decode spliced", "does not belong");
}

#[test]
fn hostile_headers_and_endless_lines_are_refused_in_little_memory() {
    let folder = Folder::with_data(9);
    let coded = folder.succeeds("cwc encode -n 16 -w 4 data");
    let huge_code = [u32::MAX.to_le_bytes(), (u32::MAX / 2).to_le_bytes()].concat();
    for (at, bytes, reason) in [
        (8, &huge_code[..], "past this method's limit"),
        (24, &[0xff; 4], "past the limit"),
        (4, &[2], "version 2"),
        (5, &[9], "method 9"),
        (6, &[5], "flags"),
        (16, &[0xff; 8], "too large to fill"),
    ] {
        let mut forged = coded.clone();
        forged[at..at + bytes.len()].copy_from_slice(bytes);
        let crc = crc32fast::hash(&forged[..36]);
        forged[36..40].copy_from_slice(&crc.to_le_bytes());
        folder.write("forged", &forged);
        folder.fails("ulimit -v 1048576; cwc decode --salvage forged", reason);
    }
    for (format, character) in
        [("text", '0'), ("text", ' '), ("text-positions", '0'), ("text-positions", '1')]
    {
        folder.fails(&format!("ulimit -v 1048576; tr '\\0' '{character}' < /dev/zero | cwc decode -n 16 -w 4 --format {format}"), "line 1");
    }
}

#[test]
fn a_failed_run_leaves_the_output_as_it_was() {
    let folder = Folder::with_data(300_000);
    folder.succeeds("cwc encode -n 64 -w 8 data -o coded; head -c 400000 coded > cut; echo old > out; chmod 640 out; ln -s out link");
    folder.fails("cwc decode cut -o out", "truncated");
    folder.fails("cwc decode cut -o new", "truncated");
    folder.fails("ulimit -f 100; cwc decode coded -o out", "cannot write out");
    folder.fails("cwc decode missing -o out", "cannot read missing");
    folder.fails("cwc encode -n 64 -w 64 data -o out", "no payload");
    folder.fails("cwc decode coded -o /dev/full", "No space left");
    for same in ["data -o data", "data -o ./data", "-o data < data", "data >> data"] {
        folder.fails(&format!("cwc encode -n 64 -w 8 {same}"), "same file");
    }
    let stopped = "mkfifo pipe; exec 3<> pipe; \"$CWC\" decode pipe -o out & until ls .cwc-* > /dev/null; do sleep 0.01; done; kill $!; wait $!";
    assert_eq!(folder.run(stopped).0, 143);
    assert_eq!(folder.prints("cat out; ls -A"), "old\ncoded\ncut\ndata\nlink\nout\npipe\n");
    assert!(folder.read("data") == folder.data);

    folder.succeeds("cwc decode coded -o link && test -L link && cmp out data");
    assert_eq!(
        fs::metadata(folder.path.path().join("out")).unwrap().permissions().mode() & 0o777,
        0o640
    );
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    assert_eq!(
        Folder::with_data(0).run("cwc encode -n 64 -w 8 /dev/zero | head -c 0"),
        (141, vec![], String::new())
    );
}

#[test]
fn text_is_read_as_people_save_it() {
    let folder = Folder::with_data(50);
    for format in ["text", "text-positions"] {
        let code = format!("-n 16 -w 4 --format {format}");
        let text = folder.prints(&format!("cwc encode {code} data"));
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let plain = [
            text.trim_end().to_owned(),
            text.replace('\n', "\r"),
            text.replace('\n', " \n\n\t"),
            text.replace(' ', ", "),
            text.replace(' ', ";").replace('\n', ";\n"),
            marked.clone(),
        ];
        let wide = [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
        ];
        for saved in plain.map(String::into_bytes).into_iter().chain(wide) {
            folder.write("text", &saved);
            assert_eq!(folder.succeeds(&format!("cwc decode {code} text")), folder.data);
        }
    }
    for (format, line, reason) in [
        ("text", "0000 0000 0000 111", "line 3: expected 16 bits, found 15"),
        ("text", "0,0,0,0,0,0,0,0,0,0,0,0,0,1,1,1", "line 3: wrong weight"),
        ("text", "1 2 3 4", "line 3: '2' is not a bit"),
        ("text-positions", "1 2 3 4 5", "line 3: expected 4 positions, found 5"),
        ("text", "0 0.5", "line 3: '0.5' is not a whole number"),
        ("text", "@1 0000000000001111", "line 3: the address @1 is not the next word's, @0"),
        ("text", "0001101000010000 @0", "line 3: the address @0"),
        ("text", "/* 0001101000010000", "ends inside a comment"),
        ("text-positions", "#N/A,4,6,11", "line 3: '#N/A' is not a number"),
        ("text-positions", "#DIV/0!;4;6;11", "line 3: '#DIV/0!' is not a number"),
        ("text-positions", "1 2 3 3", "line 3: malformed positions"),
        ("text-positions", "1 2 3 16", "1-based"),
        ("text-positions", "1 2 3 -4", "line 3: '-4' is not a slot"),
        ("text-positions", "1 2 3 nan", "line 3: 'nan' is not a whole"),
        ("text-positions", "1 2 3 4294967300", "line 3: '4294967300' is not a slot"),
        ("text-positions", "[[3, 4, 6, 11],", "ends inside brackets"),
        ("text-positions", "0,1,2,3", "line 3: this could be a word, or a header"),
    ] {
        folder.write("text", format!("\r\n\r\n{line}\r\n").as_bytes());
        folder.fails(&format!("cwc decode -n 16 -w 4 --format {format} text"), reason);
    }
}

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
}

#[test]
fn a_file_records_its_method_and_payload_order() {
    let folder = Folder::with_data(70_000);
    for method in ["dissection", "lexicographic", "colexicographic"] {
        let encode = format!("cwc encode -n 31 -w 7 --method {method}");
        assert!(folder.succeeds(&format!("{encode} --msb-first data | cwc decode")) == folder.data);
        folder
            .fails(&format!("{encode} data | cwc decode --msb-first"), "not made with --msb-first");
    }
    // The top two bits are the number 2, which is the third of itertools.combinations(range(4), 2).
    let words =
        "printf '\\x80' | cwc encode -n 4 -w 2 --method lexicographic --msb-first --format text";
    assert_eq!(folder.prints(words), "1001\n1100\n1100\n1100\n");
}

#[test]
fn a_codebook_is_a_text_file() {
    let folder = Folder::with_data(999);
    folder.write("book", b"0011\r\n0101\r\n\r\n1,0,1,0\r\n1100");
    let code = "-n 4 -w 2 --codebook book --format text";
    assert_eq!(
        folder.prints(&format!("printf '\\x1b' | cwc encode {code} --msb-first")),
        "0011\n0101\n1010\n1100\n"
    );
    assert!(folder.succeeds(&format!("cwc encode {code} data | cwc decode {code}")) == folder.data);
    folder.is_misused("cwc encode -n 4 -w 2 --codebook book data", "cannot record a codebook");
    for (book, reason) in [
        ("0011\n\n0011\n", "line 3 repeats line 1"),
        ("0011\n0111\n", "line 2: the word's weight is not 2"),
        ("0011\n0101\n0110\n", "it has 3 words"),
        ("", "it has 0 words"),
    ] {
        folder.write("book", book.as_bytes());
        folder.fails(&format!("cwc encode {code} data"), reason);
    }
    folder.fails(
        "yes 0011 | cwc encode -n 4 -w 2 --codebook /dev/stdin --format text data",
        "limit of 65536",
    );
}

#[test]
fn captures_decode_from_any_slot_and_any_type_of_sample() {
    let folder = Folder::with_data(30_001);
    let slots =
        [vec![1, 0, 1], folder.succeeds("cwc encode -n 61 -w 7 --format slots data")].concat();
    let decodes = |options: &str, capture: &[u8]| {
        folder.write("capture", capture);
        // An odd size of chunk cuts samples in two.
        let script = format!(
            "dd if=capture bs=4099 status=none | cwc decode -n 61 -w 7 --size 30001 --skip 3 {options}"
        );
        assert!(folder.succeeds(&script) == folder.data, "{options}");
    };
    let levels = |zero: &[u8], one: &[u8]| {
        Vec::from_iter(slots.iter().flat_map(|&slot| [zero, one][usize::from(slot)].to_vec()))
    };
    decodes("--format slots", &slots);
    let bits = Vec::from_iter(slots.iter().map(|&slot| slot == 1));
    decodes("--format packed-msb", &reference::layout::bytes_of(&bits, true));
    decodes("--samples u8", &levels(&[100], &[200]));
    decodes("--samples i8", &levels(&[200], &[100]));
    decodes("--samples u16", &levels(&255u16.to_ne_bytes(), &40_000u16.to_ne_bytes()));
    decodes(
        "--samples i16 --polarity smaller-is-one",
        &levels(&9i16.to_ne_bytes(), &(-9i16).to_ne_bytes()),
    );
    decodes("--samples f32", &levels(&(-2f32).to_ne_bytes(), &(-1f32).to_ne_bytes()));
    decodes("--samples f64", &levels(&1f64.to_ne_bytes(), &(1.0 + 1e-12f64).to_ne_bytes()));

    let lexicographic = "cwc decode -n 4 -w 2 --method lexicographic --samples u8";
    folder.fails(&format!("printf '\\2\\1\\7\\6' | {lexicographic}"), "block 0: not a codeword");
    assert_eq!(folder.succeeds(&format!("printf '\\2\\1\\7\\6' | {lexicographic} --nearest")), [1]);
    folder.fails(
        &format!("printf '\\7\\6\\0\\0\\5\\5\\5\\5' | {lexicographic}"),
        "block 1: no signal",
    );
    folder.fails(&format!("printf '\\7\\6\\0\\0\\5' | {lexicographic}"), "inside block 1");
    folder.is_misused("cwc decode -n 4 -w 2 --format rows --skip 1 data", "--skip needs");
    folder.is_misused("cwc decode --nearest data", "--samples");
}

#[test]
fn text_is_read_as_other_programs_write_it() {
    let folder = Folder::with_data(0);
    let numbered = Vec::from_iter((0..16).map(|column| column.to_string())).join(",");
    // Each is the words 3 4 6 11 and 4 5 6 8.
    for (options, text) in [
        ("text", "// a\n@0 0001_1010_0001_0000 /* 0\n1 */ @1 0000111010000000// b"),
        ("text", "0001101000010000 0000111010000000 -- two"),
        ("text", "16'b0001101000010000,\n0b0000111010000000"),
        ("text", "['0001101000010000', '0000111010000000']"),
        ("text --header yes", "word\n\"0001101000010000\"\n\"0000111010000000\""),
        (
            "text",
            "[[0. 0. 0. 1. 1. 0. 1. 0.\n  0. 0. 0. 1. 0. 0. 0. 0.]\n [-0.0 0 0 False True 1e0 1.0 0 1 0 0 0 0 0 0 0]]",
        ),
        (
            "text",
            &format!(
                ",{numbered}\n0,0,0,0,1,1,0,1,0,0,0,0,1,0,0,0,0\n1,0,0,0,0,1,1,1,0,1,0,0,0,0,0,0,0"
            ),
        ),
        ("text-positions", "# run 1\n#RUN 2\n#\n 3.0e+00 4.000 6 1.1e+01\n% more\n8 6 5 4"),
        ("text-positions", "sep=;\r\n\"3\";\"4\";6;11\r\n4;5;6;8"),
        ("text-positions", "[(3, 4, 6, 11), (np.int64(4), 5, 6, 8)]"),
        ("text-positions", "array([[ 3,  4,  6, 11],\n [ 4,  5,  6,  8]], dtype=uint16)"),
        ("text-positions", "a,b,c,d\n3,4,6,11\n4,5,6,8"),
        ("text-positions", ",0,1,2,3\n0,3,4,6,11\n1,4,5,6,8"),
        ("text-positions --header yes", "0,1,2,3\n3,4,6,11\n4,5,6,8"),
        ("text-positions --one-based", "[4 5 7 12; 5 6 7 9]"),
    ] {
        folder.write("text", text.as_bytes());
        assert_eq!(
            folder.prints(&format!("cwc decode -n 16 -w 4 --size 2 --format {options} text")),
            "He",
            "{text}"
        );
    }
    let code = "-n 16 -w 4 --method lexicographic --format text-positions";
    assert_eq!(
        folder.prints(&format!("printf '\\0' | cwc encode {code} --one-based")),
        "1 2 3 4\n"
    );
    assert_eq!(
        folder.succeeds(&format!(
            "echo 0 1 2 3 | cwc decode {code}; echo 0,1,2,3 | cwc decode {code} --header no"
        )),
        [0; 4]
    );

    let code = "-n 529 -w 23 --format text";
    let as_numpy = "sed 's/./&.000000000000000000e+00 /g'";
    assert_eq!(
        folder.prints(&format!(
            "printf He | cwc encode {code} | {as_numpy} | cwc decode {code} --size 2"
        )),
        "He"
    );
}

#[test]
fn a_spoilt_line_costs_its_own_block() {
    let folder = Folder::with_data(20);
    for (format, line, spoil) in
        [("text", 1, "s/./x/g"), ("text", 7, "s/0/x/"), ("text-positions", 20, "s/.*/x/")]
    {
        let code = format!("-n 256 -w 1 --format {format}");
        let (status, output, errors) = folder.run(&format!(
            "cwc encode {code} data | sed '{line}{spoil}' | cwc decode {code} --salvage"
        ));
        let mut expected = folder.data.clone();
        expected[line - 1] = 0;
        assert!(
            status == 3 && output == expected && errors.contains(&format!("line {line}:")),
            "{errors}"
        );
    }
}

#[test]
fn what_has_come_into_a_live_pipe_comes_out() {
    let folder = Folder::with_data(0);
    for options in ["", "--format text", "--format text-positions", "--format packed"] {
        // The source stays open until its bytes have arrived, and fails if they do not.
        let source = "printf hello; for _ in $(seq 600); do [ \"$(cat got)\" = hello ] && exit; sleep 0.1; done; exit 9";
        folder.succeeds(&format!(": > got; ({source}) | cwc encode -n 16 -w 4 {options} | cwc decode -n 16 -w 4 {options} > got"));
    }
}

#[test]
fn files_in_a_row_decode_in_a_row() {
    let folder = Folder::with_data(40_000);
    folder.succeeds(
        "cwc encode -n 529 -w 23 data --output a; cwc encode -n 32 -w 16 --method knuth data > b",
    );
    assert!(folder.succeeds("cat a b a | cwc decode") == folder.data.repeat(3));
    assert!(folder.succeeds("cwc decode --method knuth b") == folder.data);
    folder.fails("cat b a | cwc decode --method knuth", "not what the options say");
    folder.fails("(cat a; echo junk) | cwc decode", "more input after the file's end");
    folder.fails("(cat b; head -c -1 a) | cwc decode", "truncated");
    folder.fails("(cat b; head -c 129123 a) | cwc decode", "truncated");
}

#[test]
fn the_output_keeps_its_links_and_the_inputs_privacy() {
    let folder = Folder::with_data(999);
    let prints = |script: &str| {
        folder
            .prints(&format!("umask 022; put() {{ cwc encode -n 16 -w 4 data -o $1; }}; {script}"))
    };
    assert_eq!(prints("chmod 644 data; put whole; stat -c %a whole"), "644\n");
    for size in [10, 5000] {
        prints(&format!("head -c {size} /dev/zero > one; ln -f one two; put one; cmp two whole"));
    }
    folder.fails("cwc decode data -o one", "does not start as");
    prints(
        "cmp two whole; mkdir in; ln -s ../made in/link; put in/link; test -L in/link && cmp made whole",
    );
    assert_eq!(
        prints("touch program; chmod 6755 program; put program; stat -c %a program"),
        "755\n"
    );
    // Only root can give a file away.
    assert_eq!(
        prints(
            "touch theirs; chown 12:34 theirs 2>&- || exit 0; put theirs; stat -c %u:%g theirs | grep -vx 12:34; true"
        ),
        ""
    );
    assert_eq!(
        prints("chmod 600 data; put new; put made; put one; stat -c %a new made two"),
        "600\n600\n600\n"
    );
    for name in ["/dev/stderr", "/proc/self/fd/2", "/dev/fd/3", "log"] {
        let script = format!(
            "{{ echo a >&2; printf hi | cwc encode -n 16 -w 4 | cwc decode -o {name}; echo b >&2; }} 2> log 3>&2; cat log"
        );
        assert_eq!(prints(&script), "a\nhib\n");
    }
    assert_eq!(prints("ls -A . in | grep cwc-; true"), "");
}

#[test]
fn a_signal_removes_the_draft_unless_it_is_ignored() {
    let folder = Folder::with_data(0);
    let interrupt = |signal: &str, before: &str| {
        let start = format!(
            "rm -f in out; mkfifo in; ({before} exec \"$CWC\" encode -n 16 -w 4 in -o out) & exec 3> in"
        );
        let await_draft = "until ls -A | grep -q '^.cwc-'; do sleep 0.05; done";
        let end = if before.is_empty() { "" } else { "sleep 0.2; exec 3>&-;" };
        let output = folder
            .run(&format!(
                "{start}; {await_draft}; kill -{signal} $!; {end} wait $!; echo $?; ls -A"
            ))
            .1;
        String::from_utf8(output).unwrap()
    };
    assert_eq!(interrupt("HUP", ""), "129\ndata\nin\n");
    assert_eq!(interrupt("TERM", ""), "143\ndata\nin\n");
    assert_eq!(interrupt("INT", "trap '' INT;"), "0\ndata\nin\nout\n");
    assert_eq!(interrupt("HUP", "trap '' HUP;"), "0\ndata\nin\nout\n");
}
