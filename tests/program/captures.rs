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

/// A WAV file of 8-bit samples with nothing after them, whose header gives these sizes.
fn bare_wav(data: &[u8], whole: u32, counted: u32) -> Vec<u8> {
    let mut file = wav(1, 1, 8, data)[..56 + data.len()].to_vec();
    file[4..8].copy_from_slice(&whole.to_le_bytes());
    file[52..56].copy_from_slice(&counted.to_le_bytes());
    file
}

#[test]
fn other_formats_are_not_taken_for_raw_samples() {
    let (folder, data) = (Folder::with_data(0), samples(&[0], &[9]));
    let utf16 = |text: &[u8]| {
        Vec::from_iter([0xff, 0xfe].into_iter().chain(text.iter().flat_map(|&letter| [letter, 0])))
    };
    let headed = [&b"Model,scope\nUnit,\xb5V\n"[..], &samples(b"0.10\r\n", b"-2e0\r\n")].concat();
    for (start, name) in [
        (samples(b"1.00025\n", b"2.00000\n"), "is text"),
        (samples(b"0,", b"1,"), "is text"),
        (utf16(&samples(b"0\t", b"1\t")), "is text"),
        (headed, "is text"),
        ([&b"riff\x2e\x91\xcf\x11"[..], &data].concat(), "Wave64"),
        ([&b".snd\0\0\0\x18"[..], &data].concat(), "AU file"),
        ([&b"caff\0\x01\0\0"[..], &data].concat(), "CAF file"),
        ([&b"MATLAB 5.0 MAT-file"[..], &data].concat(), "MAT file"),
        ([&b"a/"[..], &[0; 255], b"ustar\0", &data].concat(), "SigMF archive"),
    ] {
        folder.write("capture", &start);
        for kind in ["u8", "f32", "auto"] {
            folder.fails(&format!("cat capture | {DECODE} --samples {kind}"), name);
        }
    }
    for (zero, one) in [(b'0', b'1'), (b'\n', b'2'), (b' ', b'1'), (b',', b'9'), (b'.', b'x')] {
        folder.write("capture", &samples(&[zero], &[one]));
        assert_eq!(folder.prints(&format!("{DECODE} --samples u8 capture")), "hi");
    }
    let mut broadcast = wav(1, 1, 8, &data);
    broadcast[..4].copy_from_slice(b"BW64");
    folder.write("capture", &broadcast);
    assert_eq!(folder.prints(&format!("{DECODE} --samples u8 capture")), "hi");

    folder.write("a.sigmf-data", &samples(&[0, 255], &[1, 0]));
    let decode = format!("{DECODE} --samples auto a.sigmf-data");
    let describe = |fields: &str| {
        folder.write(
            "a.sigmf-meta",
            format!("{{\"global\": {{\"core:datatype\": {fields}}}}}").as_bytes(),
        )
    };
    describe("\"ri16_be\"");
    assert_eq!(folder.prints(&decode), "hi");
    describe("\"ri16_be\", \"core:num_channels\": 2");
    folder.fails(&decode, "2 channels");
    describe("\"ci16_be\"");
    folder.fails(&decode.replace("auto", "i16"), "complex");
    assert_eq!(folder.prints(&decode.replace("auto", "i16 --byte-order big --header no")), "hi");
}

#[test]
fn salvage_keeps_the_samples_past_a_headers_count() {
    let (folder, data) = (Folder::with_data(0), samples(&[1], &[9]));
    let array = |data: &[u8]| npy("'|u1'", "False", &format!("({},)", data.len()), data);
    for capture in [
        bare_wav(&data, 48 + 21, 21),
        bare_wav(&data, 48 + 64, 32),
        bare_wav(&data, 48 + 64, 0),
        [array(&data[..20]), array(&data[20..])].concat(),
        [wav(1, 1, 8, &data[..21]), wav(1, 1, 8, &data[21..])].concat(),
    ] {
        folder.write("capture", &capture);
        folder.fails(&format!("{DECODE} --samples auto capture"), "more follows");
        let (status, payload, _) =
            folder.run(&format!("{DECODE} --samples auto --salvage capture"));
        assert_eq!((status, &payload[..]), (3, &b"hi"[..]));
    }
}

#[test]
fn a_complete_wav_file_is_not_called_truncated() {
    let (folder, decode) = (Folder::with_data(0), "cwc decode -n 5 -w 1 --samples auto capture");
    let padded = [9, 1, 1, 1, 1, 0];
    for (whole, counted) in [(u32::MAX, u32::MAX), (54, 6), (54, 5)] {
        folder.write("capture", &bare_wav(&padded, whole, counted));
        assert_eq!(folder.succeeds(decode).len(), 1);
    }
    folder.write("capture", &bare_wav(&[9, 1, 1, 1, 1, 1], 54, 6));
    folder.fails(decode, "truncated");

    // Only the last word of these 2 GiB is read.
    folder.write("capture", &bare_wav(&[], 48 + (1 << 31) + 12, 1 << 31));
    folder.write("end", &[&padded[..5], b"LIST\x04\0\0\0INFO"].concat());
    let skipped = (1u32 << 31) - 5;
    let grow = format!("truncate -s +{skipped} capture; cat end >> capture");
    assert_eq!(folder.succeeds(&format!("{grow}; {decode} --skip {skipped}")).len(), 1);
}

#[test]
fn decoding_stops_after_so_many_blocks() {
    let folder = Folder::with_data(0);
    folder.write("capture", &wav(1, 1, 8, &[samples(&[1], &[9]), vec![1; 23]].concat()));
    folder.fails(&format!("{DECODE} --samples auto capture"), "give --blocks 4");
    assert_eq!(folder.prints(&format!("{DECODE} --samples auto --blocks 4 capture")), "hi");
    folder.fails(
        &format!("printf '\\1\\0' | {DECODE} --format packed --blocks 2"),
        "--blocks 2 is past the end",
    );
    folder.is_misused("cwc decode --blocks 1 capture", "records its own");
    for format in
        ["packed", "packed-msb", "rows", "slots", "positions-u16", "text", "text-positions"]
    {
        for (order, first_bits) in [("", 0x3f), ("--msb-first", 0xfc)] {
            let code = format!("-n 4 -w 1 --format {format} {order}");
            let encode = format!("printf '\\377\\377\\377' | cwc encode {code} > words");
            let decoded = folder.succeeds(&format!(
                "{encode}; cwc decode {code} --blocks 7 <(cat words /dev/zero 2>&-)"
            ));
            assert_eq!(decoded, [0xff, first_bits], "{code}");
        }
    }
    // What follows is left for the next reader.
    folder.write("capture", &[samples(&[1], &[9]), b"rest".to_vec()].concat());
    assert_eq!(
        folder.prints(&format!("{{ {DECODE} --samples u8 --blocks 4; cat; }} < capture")),
        "hirest"
    );
}
