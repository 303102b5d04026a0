//! No row of a text or of a codebook goes missing in silence, and the two are spelt alike.

use super::Folder;

const AS_CODEBOOK: &str = "printf '\\344' | cwc encode -n 4 -w 2 --format text --codebook rows";
/// With this table, the words below are the numbers 0 to 3, and so the byte 0xe4.
const AS_TEXT: &str = "cwc decode -n 4 -w 2 --format text --codebook book rows | od -An -tx1";
const WORDS: &str = "1010\n1001\n0110\n0101\n";

fn folder() -> Folder {
    let folder = Folder::with_data(0);
    folder.write("book", WORDS.as_bytes());
    folder
}

#[test]
fn a_spreadsheet_s_error_is_refused_with_its_line() {
    let folder = folder();
    for cell in [
        "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#n/a", "#NV", "#¡REF!",
    ] {
        for (rows, line) in [
            (format!("{cell}\n{WORDS}"), 1),
            (format!("\"{cell}\",{cell}\r\n{WORDS}"), 1),
            (format!("1010\n{cell}\n1001\n0110\n0101\n"), 2),
            (format!("{WORDS}{cell}"), 5),
        ] {
            folder.write("rows", rows.as_bytes());
            for script in [AS_CODEBOOK, AS_TEXT] {
                folder.fails(script, &format!("line {line}: '#"));
            }
        }
    }
}

#[test]
fn a_cleared_row_between_words_gets_one_warning() {
    let folder = folder();
    for cleared in
        [",,,", ";;;", "\t\t\t", ",", "#", "####", " # ", "#,,,", "\"\",\"\"", "\"\"", "| |"]
    {
        for end in ["\n", "\r\n"] {
            let rows = ["1010", "1001", cleared, "0110", cleared, "0101", ""].join(end);
            folder.write("rows", rows.as_bytes());
            assert_eq!(folder.warns(AS_CODEBOOK, "line 3 has no values"), WORDS);
            assert_eq!(folder.warns(AS_TEXT, "line 3 has no values"), " e4\n");
            // A row after the blocks that are wanted has moved none of them.
            folder.succeeds(&AS_TEXT.replace("rows", "--blocks 2 rows"));
        }
    }
}

#[test]
fn both_kinds_of_text_take_the_same_spellings_in_silence() {
    let folder = folder();
    for rows in [
        "1010 #OK, first\n1001 #OK;\n0110\n0101\n",
        "4'B1010\n4'b1001\n4'B110\n4'b01_01\n",
        "1e0,0E+00,1.0,0\n1,0,0,1\nFalse,True,true,0\n0,1,0,1\n",
        "`1010`\n`1001`\n`0110`\n`0101`\n",
        "SEP=;\n1;0;1;0\n1;0;0;1\n0;1;1;0\n0;1;0;1\n",
        "####\n,,,\n1010\n\n# a comment\n1001\n  \n0110\n// , \n0101\n,,,\n#\n",
        "a,b,c,d\n,,,\n1,0,1,0\n1,0,0,1\n0,1,1,0\n0,1,0,1\n,,,",
        "[\n[1,0,1,0]\n,\n[1,0,0,1]\n,\n[0,1,1,0],\n[0,1,0,1]\n]\n",
    ] {
        folder.write("rows", rows.as_bytes());
        assert_eq!(folder.prints(AS_CODEBOOK), WORDS, "{rows}");
        assert_eq!(folder.prints(AS_TEXT), " e4\n", "{rows}");
    }
}
