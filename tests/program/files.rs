//! The checksummed file: whole, damaged, salvaged and in a row.

use cwc::Method;

use super::Folder;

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
fn a_file_records_its_method_and_payload_order() {
    let folder = Folder::with_data(70_000);
    for method in ["dissection", "lexicographic", "colexicographic", "trellis"] {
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
fn salvage_goes_on_from_a_cut_file_to_the_next() {
    let folder = Folder::with_data(40_000);
    // Its first frame holds 32,208 bytes.
    folder.succeeds("cwc encode -n 529 -w 23 data -o whole; head -c -9 whole > cut");
    for code in ["-n 529 -w 23", "-n 16 -w 4"] {
        let both = format!("(cat cut; printf next | cwc encode {code}) | cwc decode");
        folder.fails(&both, "at byte 129116");
        let (status, output, _) = folder.run(&format!("{both} --salvage"));
        assert!(status == 3 && output == [&folder.data[..32_208], b"next"].concat());
    }
    let (status, output, _) = folder.run("cat cut whole | cwc decode --salvage");
    assert!(status == 3 && output == folder.data);
}
