//! MATLAB literals, and the decoding of text.

use slotloop::data::{decode_text, parse_literal};

use crate::assert_refused;

#[test]
fn a_matrix_may_be_pasted_in_many_ways() {
    for text in [
        "[0.5 1; -2 -3]",
        "[.5, 1;\n -2, -3;];",
        "0.5 1\r\n-2 -3\r\n",
        "A = [5e-1 +1 % first row; with ] in a comment\n  −2. −3D0]",
        "% a plant\nsys.A = [0.5 ... half\n 1\n%{\n7 7\n%}\n-2 ...\n-3];",
        "[0.5 -2; 1 -3]';",
        "[0.5 -2; 1 -3].’",
        "[0.5\u{A0}1;\t-2 –3]''",
        "[[ 0.5  1. ]\n [-2.  -3. ]]",
        "[[0.5, 1],\n [-2, -3]]",
    ] {
        assert_eq!(parse_literal(text).unwrap(), [[0.5, 1.0], [-2.0, -3.0]].into(), "{text}");
    }
    assert_eq!(parse_literal("[1 -2]").unwrap(), [[1.0, -2.0]].into());
    assert_eq!(parse_literal("[1 -2]'").unwrap(), [[1.0], [-2.0]].into());
}

#[test]
fn anything_but_plain_numbers_is_refused() {
    for (text, cause) in [
        ("[1 - 2]", "`-` in row 1 is not a number"),
        ("[1-2]", "without arithmetic"),
        ("[1; 1/3]", "`1/3` in row 2"),
        ("[1 2i]", "`2i`"),
        ("[1:3]", "`1:3`"),
        ("1e3 * [1 2]", "`1e3 *` stands outside"),
        ("[1 2] / 2", "`/ 2` stands outside"),
        ("-[1 2]", "`-` stands outside"),
        ("[1 2; 3]", "row 2 has 1"),
        ("[1,,2]", "comma with no entry"),
        ("[1 2", "never closed"),
        ("[[1, 2], [3, 4]]", "MATLAB and Python read differently"),
        ("[1 2]; [3 4]", "brackets"),
        ("[]", "no entries"),
    ] {
        assert_refused(parse_literal(text), cause);
    }
}

#[test]
fn text_is_the_same_in_every_encoding() {
    let (saved, text) = ("Kühler €\r\n1;2\r3\r\r\n", "Kühler €\n1;2\n3\n");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for text_with_mark in [saved.to_owned(), format!("\u{FEFF}{saved}")] {
        assert_eq!(decode_text(text_with_mark.as_bytes()).unwrap(), text);
        assert_eq!(decode_text(&utf16(&text_with_mark, u16::to_le_bytes)).unwrap(), text);
        assert_eq!(decode_text(&utf16(&text_with_mark, u16::to_be_bytes)).unwrap(), text);
    }
    assert_eq!(decode_text(b"K\xFChler \x80\r\n1;2\r3\n\x1A").unwrap(), text);
    assert_refused(decode_text(b"\xEF\xBB\xBFK\xFChler"), "starts as UTF-8");
    assert_refused(decode_text(b"\xFF\xFE\0\0a\0\0\0"), "UTF-32");
}
