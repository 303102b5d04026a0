//! Words as text.

use super::Folder;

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
        ("text-positions", ",0,1,2,3\r\n0,,,,", "line 4: expected 4 positions, found 0"),
        ("text-positions", "3 4 = 6 11", "line 3: '=' is not a number"),
        ("text", "0\r\n0001101000010000", "give --header yes"),
        ("text", "0001_1x10_0001_0000", "line 3: '0001_1x10_0001_0000' has an unknown bit"),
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
        ("text-positions", "words = [[3, 4, 6, 11], [4, 5, 6, 8]]"),
        ("text", ",0\n0,0001101000010000\n1,0000111010000000"),
        ("text", "word=0001101000010000\nword=0000111010000000"),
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
    // Nor does it shift the words that share its line.
    for (options, text) in
        [("text -n 4 -w 1", "0100 0x00 0001 0010"), ("text-positions -n 4 -w 1", "[1; NA; 3; 2]")]
    {
        let (status, output, _) =
            folder.run(&format!("echo '{text}' | cwc decode --salvage --format {options}"));
        assert_eq!((status, output), (3, vec![0b10_11_00_01]));
    }
}
