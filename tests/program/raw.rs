//! Bare words in the library's layouts, and captures of samples.

use cwc::{Codec, Layout};

use super::Folder;
use crate::common::*;

#[test]
fn raw_output_is_the_librarys_and_decodes() {
    let (folder, codec) = (Folder::with_data(1000), Codec::new(61, 7).unwrap());
    let blocks = 8000usize.div_ceil(codec.payload_bits() as usize);
    let names = [
        "packed",
        "packed-msb",
        "rows",
        "rows-msb",
        "slots",
        "positions-u16",
        "positions-u32",
        "masks-u64",
    ];
    for (name, &layout) in names.iter().zip(Layout::ALL) {
        let coded =
            folder.succeeds(&format!("cwc encode -n 61 -w 7 --format {name} data | tee coded"));
        assert!(coded == encode(&codec, layout, blocks, &[&folder.data[..], &[0; 8]].concat()));
        assert!(
            folder.succeeds(&format!("cwc decode -n 61 -w 7 --format {name} --size 1000 coded"))
                == folder.data
        );
    }
    folder.succeeds("cwc encode -n 61 -w 7 --format positions-u32 data > coded");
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
    let code = "-n 61 -w 7 --msb-first";
    let in_pieces = format!("cwc encode {code} --format slots data | dd bs=199 status=none");
    assert!(
        folder.succeeds(&format!("{in_pieces} | cwc decode {code} --samples u8 --size 30001"))
            == folder.data
    );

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
