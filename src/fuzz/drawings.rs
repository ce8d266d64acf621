//! DXF files, as text and binary, up to the profile that they draw.

use crate::formats::dxf;
use crate::geometry::{Error, Vec3};

const START: &str = "0 SECTION 2 HEADER 9 $DWGCODEPAGE 3 ANSI_1251 9 $INSUNITS 70 4 0 ENDSEC \
    0 SECTION 2 TABLES 0 LTYPE 2 gaps 49 2 49 -1 0 LAYER 2 off 70 1 62 -7 0 LAYER 2 axes 6 gaps 0 ENDSEC \
    0 SECTION 2 OBJECTS 0 DICTIONARY 5 A 3 ACAD_FILTER 360 B 0 DICTIONARY 5 B 3 SPATIAL 360 C \
    0 SPATIAL_FILTER 5 C 10 1 20 -5 10 9 20 5 71 1 40 1 40 0 40 0 40 0 40 0 40 1 40 0 40 0 40 0 40 0 40 1 40 0 \
    40 1 40 0 40 0 40 0 40 0 40 1 40 0 40 0 40 0 40 0 40 1 40 0 0 ENDSEC \
    0 SECTION 2 BLOCKS 0 BLOCK 2 hole 10 1 20 1 0 CIRCLE 8 0 10 1 20 1 40 1 0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES";
const ENTITIES: [&str; 11] = [
    "0 INSERT 360 A 2 hole 10 0 20 0 0 LINE 10 0 20 -1 11 0 21 1",
    "0 CIRCLE 10 0 20 0 40 9 0 ARC 10 0 20 0 40 9 50 10 51 80 0 LINE 8 axes 10 -12 20 0 11 12 21 0 0 CIRCLE 6 CENTER 10 0 20 0 40 5",
    "0 LWPOLYLINE 70 1 10 0 20 0 10 9 20 0 10 9 20 9 0 LINE 10 2 20 0 11 5 21 0 0 CIRCLE 10 9 20 4 40 2",
    "0 CIRCLE 67 1 10 0.1234 20 5.6789 40 9.8765",
    "0 LINE 10 0 20 0 11 0 21 20 0 ARC 8 \\U+0416 10 0 20 10 40 10 50 90 51 270 230 -1",
    "0 LINE 10 0 20 0 11 0 21 20 0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 41 1 41 2 41 1 10 0 20 0 10 -6 20 10 10 0 20 20",
    "0 SPLINE 70 1 71 3 11 0 21 0 11 9 21 0 11 9 21 7 11 0 21 5",
    "0 SPLINE 70 0 71 3 12 1 22 0 13 0 23 1 11 0 21 0 11 5 21 1 11 9 21 7",
    "0 INSERT 2 HOLE 10 10 20 5 41 -2 50 90 70 2 44 8 0 ELLIPSE 10 10 20 9 11 0 21 30 40 0.5 41 0 42 6.283185307179586",
    "0 LWPOLYLINE 90 3 70 1 38 2 10 18 20 10 42 1 10 22 20 10 42 0.001 10 20 20 14",
    "0 POLYLINE 70 1 30 0 0 VERTEX 10 0 20 0 42 0.3 0 VERTEX 10 5 20 0 0 VERTEX 70 0 10 5 20 5 0 SEQEND",
];
const WORDS: &str = "- . e nan \\U+ \\U+D800 é 10\n 42\n 210\n1\n 220\n1\n 67\n1\n 8\noff\n 0\nINSERT\n2\nhole\n 0\nEOF\n REGION 6\nBYBLOCK\n 360\nA\n 410\nsheet\n 360 180";

fn text(words: &[&str]) -> Vec<u8> {
    (words.join("\n") + "\n").into_bytes()
}

fn binary(words: &[&str]) -> Vec<u8> {
    let mut bytes = b"AutoCAD Binary DXF\r\n\x1a\0".to_vec();
    for pair in words.chunks(2) {
        let code: i16 = pair[0].parse().unwrap();
        bytes.extend(code.to_le_bytes());
        match code {
            0..10 | 360 => bytes.extend(pair[1].bytes().chain([0])),
            60..80 => bytes.extend(pair[1].parse::<i16>().unwrap().to_le_bytes()),
            90 => bytes.extend(pair[1].parse::<i32>().unwrap().to_le_bytes()),
            _ => bytes.extend(pair[1].parse::<f64>().unwrap().to_le_bytes()),
        }
    }
    bytes
}

fn read(bytes: &[u8]) -> String {
    let answer = |closed, near: &[Vec3]| match dxf::profile(
        bytes,
        &dxf::Request {
            layer: "",
            unit: None,
            gap: 5e-3,
            closes_rounding: true,
            closed,
            near,
            dashed: false,
        },
    ) {
        Ok((curve, _)) => {
            assert!(curve.length() > 0.0 && curve.length().is_finite());
            assert!(!closed || curve.areas().iter().sum::<f64>() > 0.0);
            "sound".to_owned()
        }
        Err(Error::Invalid(cause, _)) => {
            // What the file itself holds is quoted.
            let own: String =
                cause.split(['`', '"']).step_by(2).collect::<String>().replace(char::is_uppercase, "");
            assert!(!cause.contains("(NaN") && !cause.contains(" NaN)") && !own.contains("inf"), "{cause}");
            own.chars().take(32).collect()
        }
        Err(other) => panic!("{other:?}"),
    };
    answer(true, &[]) + &answer(false, &[]) + &answer(true, &[Vec3::zeros()])
}

#[test]
fn any_drawing_gives_a_profile_or_a_reason() {
    let mut corpus = Vec::new();
    for entities in ENTITIES {
        let words: Vec<&str> =
            [START, entities, "0 ENDSEC 0 EOF"].iter().flat_map(|part| part.split(' ')).collect();
        assert!(read(&text(&words)).contains("sound"), "{entities}");
        assert_eq!(read(&text(&words)), read(&binary(&words)));
        corpus.extend([text(&words), text(&words), binary(&words)]);
    }
    super::fuzz(2000, corpus, &WORDS.split(' ').collect::<Vec<_>>(), || read);
}
