//! The writers of text, JSON, CSV, SVG and DXF, and the rules for putting files on disk.

use super::{Drawing, Layer, PlainValue, Polyline, csv, dxf, number, svg, text};
use insta::assert_snapshot;

fn quantity(value: f64, unit: &str) -> PlainValue {
    PlainValue::Quantity { value, unit: unit.to_owned() }
}

fn point(value: [f64; 3]) -> PlainValue {
    PlainValue::Vector { value, unit: "mm".to_owned() }
}

fn fields<const N: usize>(fields: [(&str, PlainValue); N]) -> Vec<(String, PlainValue)> {
    fields.map(|(name, plain)| (name.to_owned(), plain)).into()
}

fn passes() -> PlainValue {
    let pass = |depth, bend, note: &str| {
        let note = PlainValue::Text(note.to_owned());
        let tip = point([depth, 1e-17, 2.0]);
        PlainValue::Record(fields([
            ("depth", quantity(depth, "mm")),
            ("tip", tip),
            ("bend", bend),
            ("note", note),
        ]))
    };
    let corner = PlainValue::Undefined("a corner".to_owned());
    PlainValue::List(vec![pass(12.5, quantity(-0.25, "1/mm"), "=1+1"), pass(0.125, corner, "fine, \"wet\"")])
}

fn triangle(name: &str, z: f64) -> Layer {
    let points = vec![[0.0, 0.0, 0.0], [40.0, 0.0, 0.0], [0.0, 20.0, z]];
    Layer { name: name.to_owned(), paths: vec![Polyline { points, closed: true, ..Polyline::default() }] }
}

fn utf8(written: Result<Vec<u8>, String>) -> String {
    String::from_utf8(written.unwrap()).unwrap()
}

#[test]
fn numbers_are_short_for_people() {
    let values = [0.1 + 0.2, -0.0, 9.999_999_99, 1_234.567_89, 123_456_789.2, 0.000_123, -1.5e-9, 1e300];
    let expected = ["0.3", "0", "10", "1234.568", "123456789", "0.000123", "-1.5e-9", "1e300"];
    assert_eq!(values.map(number::short), expected);
}

#[test]
fn a_huge_neighbour_hides_only_noise() {
    let values = [1e15, 2.5, 3e-9, 1e-16].map(|value| quantity(value, ""));
    assert_eq!(PlainValue::List(values.to_vec()).to_string(), "[1e15, 2.5, 3e-9, 0]");
    let table =
        PlainValue::List(values.map(|value| PlainValue::Record(fields([("a", value)]))).to_vec()).to_string();
    assert_eq!(table.split_whitespace().collect::<Vec<_>>(), ["a", "1e15", "2.5", "3e-9", "0"]);
}

proptest::proptest! {
    #[test]
    fn exact_numbers_read_back(value in proptest::num::f64::NORMAL) {
        proptest::prop_assert_eq!(number::exact(value).parse(), Ok(value));
    }
}

#[test]
fn values_are_laid_out_for_reading() {
    let long = PlainValue::List((0..1000).map(|index| quantity(f64::from(index), "deg")).collect());
    let small = PlainValue::Record(fields([("ok", PlainValue::Bool(true))]));
    let nested =
        PlainValue::Record(fields([("contact", point([1.0, 1e-16, 3.0])), ("steps", long), ("c", small)]));
    let verdict = PlainValue::Record(fields([
        ("ok", PlainValue::Bool(false)),
        ("review", PlainValue::Text("undercut".into())),
    ]));
    let entries =
        fields([("φ", quantity(1e-16, "deg")), ("verdict", verdict), ("r", nested), ("passes", passes())]);
    assert_snapshot!(text::named(&entries), @r#"
    φ       = 1e-16 deg
    verdict = undercut
    r =
      contact: (1, 0, 3) mm
      steps:   [0, 1, 2, 3, …, 998, 999] deg (1000 items)
      c:       { ok: true }
    passes =
      depth [mm]  tip [mm]       bend [1/mm]  note
          12.5    (12.5, 0, 2)         -0.25  =1+1
           0.125  (0.125, 0, 2)         -     fine, "wet"
    "#);
}

#[test]
fn json_keeps_every_digit() {
    let curve = PlainValue::Summary {
        kind: "curve",
        text: String::new(),
        facts: fields([("closed", PlainValue::Bool(true))]),
    };
    let list = PlainValue::List(vec![quantity(0.1 + 0.2, ""), curve, PlainValue::Undefined(String::new())]);
    assert_eq!(
        serde_json::to_string(&list).unwrap(),
        r#"[{"value":0.30000000000000004,"unit":""},{"kind":"curve","closed":true},null]"#
    );
}

#[test]
fn a_table_names_units_and_keeps_text_as_text() {
    assert_snapshot!(utf8(csv::table(&passes())), @r#"
    depth_mm,tip_x_mm,tip_y_mm,tip_z_mm,bend_per_mm,note
    12.5,12.5,1e-17,2,-0.25,'=1+1
    0.125,0.125,1e-17,2,,"fine, ""wet"""
    "#);
    assert_eq!(utf8(csv::table(&PlainValue::List(vec![point([1.0, 2.0, 3.0])]))), "x_mm,y_mm,z_mm\n1,2,3\n");
    let twins = PlainValue::Record(fields([("a", point([0.0; 3])), ("a_x", quantity(1.0, "mm"))]));
    assert!(csv::table(&twins).unwrap_err().contains("a_x_mm"));
}

#[test]
fn a_closed_outline_closes_in_each_format() {
    let drawing = Drawing { layers: vec![triangle("<a & b>", 0.0)] };
    assert_eq!(utf8(csv::drawing(&drawing)), "x_mm,y_mm,z_mm,path\n0,0,0,0\n40,0,0,0\n0,20,0,0\n0,0,0,0\n");
    let svg = utf8(svg::drawing(&drawing));
    assert!(svg.contains(r#"width="44mm" height="24mm" viewBox="-2 -22 44 24""#), "{svg}");
    assert!(
        svg.contains("M0 0\nL40 0\nL0 -20 Z") && svg.contains("<title>&lt;a &amp; b&gt;</title>"),
        "{svg}"
    );
    assert!(
        utf8(dxf::drawing(&drawing, dxf::Style::default()))
            .contains("_a & b_\n100\nAcDbPolyline\n 90\n3\n 70\n1\n")
    );
}

#[test]
fn a_space_curve_fits_dxf_but_not_svg() {
    let drawing = Drawing { layers: vec![triangle("a\nb", 5.0), triangle("A/B", 0.0)] };
    assert!(svg::drawing(&drawing).unwrap_err().contains("XY plane"));
    let dxf = utf8(dxf::drawing(&drawing, dxf::Style::default()));
    assert!(dxf.contains("a_b\n100\nAcDb3dPolyline\n") && dxf.contains("A_B_2\n100\nAcDbPolyline\n"));
}

#[test]
fn an_empty_or_infinite_drawing_is_refused() {
    for write in
        [csv::drawing, svg::drawing, |drawing: &Drawing| dxf::drawing(drawing, dxf::Style::default())]
    {
        assert!(write(&Drawing::default()).is_err());
        assert!(write(&Drawing { layers: vec![triangle("a", f64::NAN)] }).is_err());
    }
}
