//! No output lands on another of a run's files, and no file is read that the run does not need.

use super::Folder;

const DECODE: &str = "cwc decode -n 4 -w 1 --samples i16";
const METADATA: &str = r#"{"global": {"core:datatype": "ri16_be"}}"#;

/// The letter `K` in samples of 16 bits. In the other byte order, the zeros would be the stronger.
fn samples(to_bytes: fn(i16) -> [u8; 2]) -> Vec<u8> {
    let pulses = [3, 2, 0, 1];
    let slots = pulses.into_iter().flat_map(|pulse| (0..4).map(move |slot| slot == pulse));
    slots.flat_map(|is_one| to_bytes(if is_one { 256 } else { 1 })).collect()
}

#[test]
fn an_output_is_never_another_file_however_it_is_spelt() {
    let folder = Folder::with_data(9);
    folder.write("a.sigmf-data", &samples(i16::to_be_bytes));
    folder.write("a.sigmf-meta", METADATA.as_bytes());
    folder.write("book", b"1000\n0100\n0010\n0001\n");
    folder.succeeds(
        "echo old > old; ln old hard; ln -s old soft; ln -s new dangling; mkdir sub; ln -s . here",
    );
    let state = "ls -A . sub; cat a.* book old data | cksum";
    let before = folder.prints(state);
    for outputs in [
        "--margins ./new -o new",
        "--margins sub/../new -o here/new",
        "--margins dangling -o new",
        "--margins hard -o old",
        "--margins soft -o \"$PWD/old\"",
        "--margins old >> old",
        "--margins - -o old >> hard",
        "--margins /dev/stdout | cat",
        "--margins /dev/fd/3 -o old 3>> old",
        "--margins ./a.sigmf-data",
        "--margins a.sigmf-meta",
        "-o here/a.sigmf-meta",
        "--codebook book -o ./book",
        "--codebook book --margins book",
        "--codebook book >> book",
    ] {
        folder.fails(&format!("{DECODE} a.sigmf-data {outputs}"), "same file");
    }
    folder.fails(
        "cwc encode -n 4 -w 1 --format text --codebook book data -o book",
        "same file as the codebook",
    );
    assert_eq!(folder.prints(state), before);

    for outputs in [
        "--margins /dev/null -o /dev/null",
        "--margins /dev/null > /dev/null",
        "--margins new -o sub/new",
    ] {
        folder.succeeds(&format!("{DECODE} a.sigmf-data {outputs}"));
    }
    assert_eq!(folder.read("sub/new"), b"K");
}

#[test]
fn a_sigmf_file_describes_only_its_own_dataset() {
    let folder = Folder::with_data(0);
    folder.write("a.sigmf-meta", METADATA.as_bytes());
    folder.write("a.sigmf-data", &samples(i16::to_be_bytes));
    folder.write("a.raw", &samples(i16::to_ne_bytes));
    assert_eq!(folder.prints(&format!("{DECODE} a.sigmf-data")), "K");
    assert_eq!(folder.warns(&format!("{DECODE} a.raw"), "a.sigmf-meta is not used"), "K");

    folder
        .write("a.sigmf-meta", METADATA.replace("}}", r#", "core:dataset": "a.raw"}}"#).as_bytes());
    folder.succeeds("mv a.raw swapped; mv a.sigmf-data a.raw; mv swapped a.sigmf-data; mkdir sub");
    assert_eq!(folder.prints(&format!("cd sub; {DECODE} ../a.raw")), "K");
    assert_eq!(folder.warns(&format!("{DECODE} a.sigmf-data"), "it describes a.raw"), "K");
}

#[test]
fn a_pipe_is_not_waited_for_if_no_block_is_wanted() {
    let folder = Folder::with_data(0);
    folder.succeeds("mkfifo pipe");
    for input in [
        "--format text",
        "--format text-positions",
        "--format packed",
        "--samples f32",
        "--samples auto --skip 3",
    ] {
        for nothing in ["--blocks 0", "--size 0"] {
            // The shell keeps the pipe open. If the program does wait, the limit ends it.
            let script = format!(
                "exec 3<> pipe; timeout 60 \"$CWC\" decode -n 4 -w 1 {input} {nothing} < pipe"
            );
            assert_eq!(folder.prints(&script), "");
        }
    }
    folder.fails(
        "echo 1000 | cwc decode -n 4 -w 1 --format text --blocks 0 --size 1",
        "--size 1 takes 4 words",
    );
}
