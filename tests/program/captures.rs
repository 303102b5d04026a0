//! Samples in .npy and WAV files, and their margins.

use super::Folder;

const DECODE: &str = "cwc decode -n 16 -w 1";

/// The samples of "hi", with these bytes for a zero and for a one.
fn samples(zero: &[u8], one: &[u8]) -> Vec<u8> {
    let word = |pulse| (0..16).flat_map(move |slot| if slot == pulse { one } else { zero });
    Vec::from_iter([8, 6, 9, 6].into_iter().flat_map(word).copied())
}

fn npy(kind: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {kind}, 'fortran_order': {order}, 'shape': {shape}, }}   \n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

fn chunk(name: &[u8], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

fn wav(format: u16, channels: u16, bits: u16, data: &[u8]) -> Vec<u8> {
    let mut fields = vec![format, channels, 8000, 0, 0, 0, channels * bits / 8, bits];
    if bits == 32 {
        fields[0] = 0xfffe;
        fields.extend([22, bits, 4, 0, format, 0, 0, 0, 0, 0, 0, 0]);
    }
    let fields = Vec::from_iter(fields.into_iter().flat_map(u16::to_le_bytes));
    let chunks = [
        chunk(b"JUNK", b"odd"),
        chunk(b"fmt ", &fields),
        chunk(b"data", data),
        chunk(b"LIST", &[7; 99]),
    ];
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunks.concat()].concat())
}

#[test]
fn a_header_gives_the_type_and_the_byte_order() {
    let folder = Folder::with_data(0);
    let (little, big) = (samples(&[255, 0], &[0, 1]), samples(&[0, 255], &[1, 0]));
    let floats = samples(&(-1f32).to_le_bytes(), &0.5f32.to_le_bytes());
    // From a pipe, a WAV file has no true sizes and nothing after its samples.
    let mut streamed = wav(1, 1, 16, &little);
    streamed.truncate(56 + little.len());
    streamed[52..56].fill(0xff);
    for (capture, kind) in [
        (npy("'<i2'", "False", "(64,)", &little), "i16"),
        (npy("'>u2'", "False", "(2, 2, 16)", &big), "u16"),
        (npy("'|b1'", "True", "(64, 1)", &samples(&[0], &[1])), "u8"),
        (
            npy("'>f8'", "False", "(4, 16)", &samples(&0.1f64.to_be_bytes(), &2f64.to_be_bytes())),
            "f64",
        ),
        (wav(1, 1, 16, &little), "i16"),
        (wav(1, 1, 8, &samples(&[127], &[129])), "u8"),
        (wav(3, 1, 32, &floats), "f32"),
        (streamed, "i16"),
    ] {
        folder.write("capture", &capture);
        assert_eq!(folder.prints(&format!("{DECODE} --samples {kind} capture")), "hi");
        assert_eq!(
            folder.prints(&format!("dd if=capture bs=3 status=none | {DECODE} --samples auto")),
            "hi"
        );
    }
    folder.write("capture", &big);
    assert_eq!(folder.prints(&format!("{DECODE} --samples i16 --byte-order big capture")), "hi");
    folder
        .fails(&format!("{DECODE} --samples auto capture"), "raw samples do not record their type");
    folder.write("capture", &[&b"fLaC"[..], &samples(&[0], &[1])].concat());
    assert_eq!(folder.prints(&format!("{DECODE} --samples u8 --header no --skip 4 capture")), "hi");
}

#[test]
fn what_does_not_fit_is_refused_by_name() {
    let (folder, data) = (Folder::with_data(0), samples(&[0, 0], &[0, 1]));
    let good = npy("'<i2'", "False", "(64,)", &data);
    for (capture, reason) in [
        (npy("'<c8'", "False", "(16,)", &data), "complex"),
        (npy("'<i8'", "False", "(16,)", &data), "int64"),
        (npy("[('i', '<i2')]", "False", "(64,)", &data), "records"),
        (npy("'<i2'", "True", "(4, 16)", &data), "Fortran order"),
        (npy("'<i2'", "False", "(32, 2)", &data), "rows have 2 samples"),
        (npy("'<u2'", "False", "(64,)", &data), "give --samples u16"),
        (npy("'>i2'", "False", "(64,)", &data), "big-endian"),
        (good[..30].to_vec(), "ends inside its header"),
        (good[..good.len() - 32].to_vec(), "counts 32 more bytes"),
        (good.repeat(2), "more follows"),
        (wav(1, 1, 16, &data).repeat(2), "more follows"),
        (wav(1, 2, 16, &data), "stereo"),
        (wav(1, 1, 24, &data), "24-bit"),
        (wav(7, 1, 8, &data), "compressed"),
        (b"PK\x03\x04".to_vec(), "zip archive"),
    ] {
        folder.write("capture", &capture);
        folder.fails(&format!("{DECODE} --samples i16 --byte-order little capture"), reason);
    }
    folder.write("capture", &good);
    folder.fails(
        &format!("{DECODE} --samples auto --skip 65 capture"),
        "--skip 65 is past the end of the input, which has 64",
    );
    folder.fails(&format!("printf ab | {DECODE} --format packed --skip 17"), "past the end");
}

#[test]
fn ties_get_a_warning_and_a_least_margin_refuses_them() {
    let (folder, mut capture) = (Folder::with_data(0), samples(&[0], &[9]));
    (capture[15], capture[32 + 15]) = (6, 9);
    folder.write("capture", &capture);
    let (status, payload, errors) =
        folder.run(&format!("{DECODE} --samples u8 --margins list capture"));
    assert_eq!(
        (status, &payload[..], &folder.read("list")[..]),
        (0, &b"hi"[..], &b"3\n9\n0\n9\n"[..])
    );
    assert!(
        errors.contains("tie between samples decided 1 of the blocks, first block 2"),
        "{errors}"
    );
    folder.fails(
        &format!("{DECODE} --samples u8 --min-margin 0.5 capture"),
        "block 2: its margin of 0 is under 0.5",
    );
    for (order, salvaged) in [("", [0x60, 0x60]), ("--msb-first", [0x06, 0x06])] {
        // A block at a time, so that a weak one ends inside a byte that is still to come.
        let slowly = "for at in 0 1 2 3; do dd if=capture bs=16 skip=$at count=1 status=none; sleep 0.02; done";
        let (status, payload, _) = folder
            .run(&format!("{slowly} | {DECODE} --samples u8 --min-margin 4 --salvage {order}"));
        assert_eq!((status, &payload[..]), (3, &salvaged[..]));
    }
    folder
        .is_misused(&format!("{DECODE} --samples u8 --margins out -o out capture"), "a file each");
}
