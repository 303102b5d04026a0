//! Tables of words, as people write and publish them.

use super::Folder;

const CODE: &str = "-n 4 -w 2 --codebook book --format text";
const IN_ORDER: &str = "1010\n1001\n0110\n0101\n";

/// Encodes the numbers 0, 1, 2 and 3.
fn encode(options: &str) -> String {
    format!("printf '\\344' | cwc encode {CODE} {options}")
}

#[test]
fn every_spelling_of_a_table_gives_its_words() {
    let folder = Folder::with_data(0);
    for book in [
        "1010\r\n1001\r\n\r\n0,1,1,0\r\n01 01",
        "\u{feff}word\n1010\n1001\n0110\n0101\n",
        "Table of the code\nvalue\tword\n0\t1010\n1\t1001\n2\t0110\n3\t0101\n",
        "sep=;\nb0;b1;b2;b3\n1;0;1;0\n1;0;0;1\n0;1;1;0\n0;1;0;1\n",
        "0,1,2,3\n1,0,1,0\n1,0,0,1\n0,1,1,0\n0,1,0,1\n",
        ",0,1,2,3\n1,1,0,0,1\n0,1,0,1,0\n3,0,1,0,1\n2,0,1,1,0\n",
        ",word\n3,0101\n2,0110\n1,1001\n0,1010\n",
        "\"\",\"x\"\n\"1\",\"1010\"\n\"2\",\"1001\"\n\"3\",\"0110\"\n\"4\",\"0101\"\n",
        "0x3 = 0101\n0x2 = 0110\n0x1 = 1001\n0x0 = 1010\n",
        "10 0110\n00 1010\n01 1001\n11 0101\n",
        "1001 -> 1\n1010 -> 0\n0101 -> 3\n0110 -> 2\n",
        "S1 = 1001\nS0 = 1010\nS2 = 0110\nS3 = 0101\n",
        "idle = 1010\nA = 1001\nstart = 0110\nstop = 0101\n",
        "| n | bits | word | dec |\n|--|--|--|--|\n| 1 | 01 | 1001 | 9 |\n| 0 | 00 | 1010 | 10 |\n| 2 | 10 | 0110 | 6 |\n| 3 | 11 | 0101 | 5 |\n",
        "x =\n\n@0 10 10\n@1 [1 0 0 1]\n@2 0110\n@3 0101\n",
        "0x1 = 10 01\n0x0 = [1 0\n 1 0]\n0x2 = 0110 0x3 = 0101\n",
        "0xA, 0x9, 0x6, 0x5",
        "@0 A 9\n@2 6 5 // a memory file\n",
        "10\n9\n6\n5\n",
        "4'b1010 4'b10_01\n4'b110 4'h5\n",
        "#include <stdint.h>\nstatic const uint8_t table[4] = {\n  0x0Au, 0x09u, /* two\n more */ 0x06u,\n  0b101,\n};\n",
        "uint8_t t[] = { [3] = 0x5, [0] = 0xA, [1] = 0x9, [2] = 0x6 };",
        "t[3] = 0x5; t[0] = 0xA;\nt[1] = 0x9; t[2] = 0x6;\n",
        "localparam logic [3:0] T [0:3] = '{4'hA, 4'h9, 4'h6, 4'h5};",
        "case (value)\n2'd1: code = 4'b1001;\n2'd0: code = 4'b1010;\n2'd2: code = 4'b110;\n2'd3: code = 4'b101;\nendcase\n",
        "case (v)\n0: c <= 4'b1010;\n1: c <= 4'b1001;\n2: c <= 4'b110;\n3: c <= 4'b101;\ndefault: c <= 4'b0;\nendcase\n",
        "case (v)\ndefault :\n c = 'x;\n0: c = 4'b1010;\n1: c = 4'b1001;\n2: c = 4'b110;\n3: c = 4'b101;\nendcase\n",
        // These three follow the advice of a refusal.
        "\n1010,\n1001,\n0110,\n0101;\n",
        "\n0 : 1010;\n1 : 1001;\n2 : 0110;\n3 : 0101;\nEND;\n",
        "value,word,# remark\n0,1010,# at rest\n1,1001,# start 2\n2,0110,\n3,0101,# stop\n",
        "{1: '1001', 0: '1010', 2: '0110', 3: '0101'}",
        "array([[ True, False,  True,\n False], [1., 0., 0., 1.],\n [0, 1, 1, 0], [0, 1, 0, 1]], dtype=uint8)",
        "book = [1 0 1 0; 1 0 0 1\n0 1 1 0; 0 1 0 1];",
        "0 2\n0 3\n1 2\n1 3\n",
        "[(1, 3), (4, 1), (2, 3), (2, 4)]",
        "3: 1 3\n2: 1 2\n1: 0 3\n0: 0 2\n",
        "a,b\n0,2e0\n0E+00,3E+00\n1e0,2\n10e-1,3\n",
        "name,word\nidle,1010\n,1001\nstart,0110\nstop,0101\n",
        "word,name\n1010,\n1001,idle\n0110,\"\"\n0101,stop\n",
        "value;name;a;b\n1;;0;3\n0;idle;0;2\n2;start;1;2\n3;;1;3\n",
        "| name | word |\n|--|--|\n| idle | 0xA |\n| | 0x9 |\n| start | 0x6 |\n| stop | 0x5 |\n",
    ] {
        folder.write("book", book.as_bytes());
        let (status, words, errors) = folder.run(&encode(""));
        assert_eq!((status, &words[..], &errors[..]), (0, IN_ORDER.as_bytes(), ""), "{book}");
    }
}

#[test]
fn a_table_that_can_be_read_two_ways_says_how_to_choose() {
    let folder = Folder::with_data(0);
    for (book, code, choices) in [
        (
            "1 2\n1 3\n",
            "-n 4 -w 2",
            [("format positions", "0110"), ("format positions-from-1", "1100")],
        ),
        ("12\n3\n", "-n 8 -w 2", [("format decimal", "00001100"), ("format hex", "00010010")]),
        ("0,1\n0,2\n0,3\n", "-n 4 -w 2", [("header yes", "1010"), ("header no", "1100")]),
    ] {
        folder.write("book", book.as_bytes());
        let encode = format!("printf '\\0' | cwc encode {code} --codebook book --format text");
        for (choice, first_word) in choices {
            folder.fails(&encode, &format!("--codebook-{choice}"));
            let (status, words, _) = folder.run(&format!("{encode} --codebook-{choice}"));
            assert!(status == 0 && words.starts_with(first_word.as_bytes()), "{book} {choice}");
        }
    }
    folder.write("book", b"1 3\n1 4\n2 3\n2 4\n");
    folder.is_misused(&encode("--one-based"), "--codebook-format positions-from-1");
    assert_eq!(folder.prints(&encode("--codebook-format positions-from-1")), IN_ORDER);
    folder.write("book", format!("The 2-of-4 code\n{IN_ORDER}").as_bytes());
    assert_eq!(folder.prints(&encode("--codebook-header yes")), IN_ORDER);
}

#[test]
fn a_table_may_be_sent_low_bit_first() {
    let folder = Folder::with_data(0);
    for book in [
        "{0x5, 0x9, 0x6, 0xa}",
        "5\n9\n6\n10\n",
        "4'b0101 4'b1001 4'b110 4'b1010",
        "0101\n1001\n0110\n1010\n",
    ] {
        folder.write("book", book.as_bytes());
        assert_eq!(folder.prints(&encode("--codebook-lsb-first")), IN_ORDER, "{book}");
    }
    folder.is_misused(
        &encode("--codebook-lsb-first --codebook-format positions"),
        "positions name their own",
    );
}

#[test]
fn a_table_of_any_size_serves_with_a_warning() {
    let folder = Folder::with_data(999);
    folder.write("book", format!("{IN_ORDER}1100\n").as_bytes());
    let (status, words, errors) = folder.run(&encode(""));
    assert!(
        status == 0 && words == IN_ORDER.as_bytes() && errors.contains("first 4 words"),
        "{errors}"
    );
    assert!(folder.run(&format!("cwc encode {CODE} data | cwc decode {CODE}")).1 == folder.data);
    folder.fails(&format!("echo 1100 | cwc decode {CODE}"), "not a codeword");
    assert_eq!(
        folder.run(&format!("printf '\\x1b' | cwc encode {CODE} --msb-first")).1,
        IN_ORDER.as_bytes()
    );
}

#[test]
fn a_faulty_table_is_refused_with_its_line() {
    let folder = Folder::with_data(9);
    for (book, reason) in [
        ("0011\n\n0011\n", "line 3 repeats line 1"),
        ("0011\n0111\n", "line 2: the word's weight is not 2"),
        ("0011\n101\n", "line 2: expected 4 bits, found 3"),
        ("x011\n0101\n0110\n", "line 1: 'x011'"),
        ("0011\n0101\nNaN\n", "line 3: 'NaN'"),
        ("0011\nlost\n0101\n", "line 2: 'lost'"),
        ("0011\n0101\nlost\n", "line 3: 'lost'"),
        ("0,0011\n1,0101\n#DIV/0!,0110\n", "line 3"),
        ("0x3, 0x15", "'0x15' has more than 4 bits"),
        ("0 = 0011\n1 = 0101\n3 = 0110\n", "no word has the label 2"),
        ("0x1 = 0011\n0x2 = 0101\n", "no word has the label 0"),
        (",word\n0,0011\n1,0101\n1,0110\n", "line 4 repeats the label 1 of line 3"),
        ("00 1 0011\n01 0 0101\n", "number the words differently"),
        ("@1\n0011\n0101\n", "address @1"),
        ("{0x3, 0x5", "inside brackets"),
        ("", "it has 0 words"),
        (
            "memory_initialization_radix=2;\nmemory_initialization_vector=\n1010,\n1001;\n",
            "line 1 is part of a .coe",
        ),
        (
            "WIDTH=4;\nDEPTH=2;\nDATA_RADIX=BIN;\nCONTENT BEGIN\n0 : 1010;\n1 : 1001;\nEND;\n",
            "including `BEGIN`",
        ),
        ("1,0,1,0\n1,,0,1\n0,1,1,0\n0,1,0,1\n", "line 2 has an empty cell"),
        ("value,word\n00,\n01,1001\n10,0110\n11,0101\n", "line 2 has an empty cell"),
        (
            "value,minus,plus\n00,1010,0101\n01,1001,0110\n10,0110,1001\n11,0101,1010\n",
            "has two words",
        ),
        ("0 1 0 1 0 0 1 0 1\n1 1 0 0 1 0 1 1 0\n2 0 1 1 0 1 0 0 1\n", "has two words"),
        (
            "value,word,remark\n0,1010,at rest\n1,1001,start 2\n2,0110,\n3,0101,stop\n",
            "line 2 has a remark, 'at'",
        ),
        ("name,value,word\nidle,0,1010\nstart,,1001\nstop,2,0110\n", "line 3 has an empty cell"),
        ("remark,word\nat rest,1010\nstart,1001\n", "has a remark"),
        ("a,b\n0,2\n0,NaN\n1,2\n1,3\n", "line 3: 'NaN'"),
        ("0,2\n0,3\nnan,2\n1,3\n", "line 3: 'nan'"),
        ("NaN,NaN\n0,3\n1,2\n1,3\n", "line 1: 'NaN'"),
        ("name,word\nS2,1010\n,1001\nS0,0110\nS1,0101\n", "line 3 has an empty cell"),
    ] {
        folder.write("book", book.as_bytes());
        folder.fails(&encode(""), reason);
    }
    folder.is_misused("cwc encode -n 4 -w 2 --codebook book data", "cannot record a codebook");
    folder.fails(
        "yes 0011 | cwc encode -n 4 -w 2 --codebook /dev/stdin --format text data",
        "limit of 65536",
    );
}
