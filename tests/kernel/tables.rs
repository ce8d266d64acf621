//! Tables as shops save them, and the fitting and statistics that go with them.

use std::f64::consts::PI;
use std::fs;
use std::io::{Cursor, Write};

use crate::support::{Outputs, assert_near, refused, run, run_script};
use generatrix::{Report, Script, Status};
use tempfile::TempDir;

const SURVEY: &str = "{ gap: Number, left: Length }";

/// A script that reads a file beside it. The folder lasts as long as the first value.
fn reading(bytes: &[u8], row: &str, options: &str) -> (TempDir, Script) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("shop.dat"), bytes).unwrap();
    let path = folder.path().join("read.gx");
    fs::write(
        &path,
        format!("let rows: List<{row}> = read_table(\"shop.dat\"{options})\noutput rows = rows"),
    )
    .unwrap();
    (folder, Script::from_file(path))
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>, row: &str, options: &str) -> Outputs {
    run_script(&reading(bytes.as_ref(), row, options).1)
}

fn attempt(bytes: &[u8], options: &str) -> Report {
    reading(bytes, SURVEY, options).1.run()
}

#[track_caller]
fn rejected(bytes: impl AsRef<[u8]>, words: &str) {
    let report = attempt(bytes.as_ref(), "");
    let message = report.diagnostics();
    assert_eq!(report.status(), Status::Fault, "{}", report.text());
    assert!(message.contains("shop.dat") && message.contains(words), "no `{words}` in:\n{message}");
}

fn packed(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default().compression_level(Some(1)))
            .unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The parts of a workbook whose sheets are named S0, S1 and so on. Style 1 is a date, 2 a percentage,
/// 3 shows µm, 4 mm, 5 degrees, 6 thousands as mm, and 7 a sign that is no unit.
fn parts(sheets: &[&str]) -> Vec<(String, String)> {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let each = |item: &dyn Fn(usize) -> String| (0..sheets.len()).map(item).collect::<String>();
    let names = each(&|i| format!(r#"<sheet name="S{i}" sheetId="{i}" r:id="r{i}"/>"#));
    let links = each(&|i| {
        format!(r#"<Relationship Id="r{i}" Type="{kind}/worksheet" Target="worksheets/s{i}.xml"/>"#)
    });
    let root = format!(r#"<Relationship Id="r" Type="{kind}/officeDocument" Target="xl/workbook.xml"/>"#);
    let styles = r#"<xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="10"/>"#;
    let own =
        ["0.0 &quot;µm&quot;", r"0.000\ \m\m", "0.0°", "0.000,&quot; mm&quot;", "&quot;±&quot;0.0;[Red]-0.0"];
    let formats: String = (164..)
        .zip(own)
        .map(|(id, code)| format!(r#"<numFmt numFmtId="{id}" formatCode="{code}"/>"#))
        .collect();
    let styles = (164..169).fold(styles.to_owned(), |styles, id| format!(r#"{styles}<xf numFmtId="{id}"/>"#));
    let fixed = [
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        ("xl/workbook.xml", format!(r#"<workbook xmlns:r="{kind}"><sheets>{names}</sheets></workbook>"#)),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>")),
        (
            "xl/styles.xml",
            format!("<styleSheet><numFmts>{formats}</numFmts><cellXfs>{styles}</cellXfs></styleSheet>"),
        ),
        ("xl/sharedStrings.xml", "<sst><si><t>Gap</t></si><si><t>Left [µm]</t></si></sst>".to_owned()),
    ];
    let sheet = |(i, rows)| {
        (format!("xl/worksheets/s{i}.xml"), format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"))
    };
    fixed
        .into_iter()
        .map(|(name, text)| (name.to_owned(), text))
        .chain(sheets.iter().enumerate().map(sheet))
        .collect()
}

/// A header in row 3, and one row with this cell under `Left`.
fn sheet(cell: &str) -> String {
    let header = r#"<row r="3"><c r="B3" t="s"><v>0</v></c><c r="C3" t="s"><v>1</v></c></row>"#;
    format!(r#"{header}<row r="4"><c r="B4"><v>1</v></c><c r="C4" {cell}</c></row>"#)
}

#[test]
fn one_table_saved_in_many_ways_reads_alike() {
    let texts = [
        "gap,left_mm\n1,0.254\n2,-1.27\n",
        "\u{feff}Probe run 7\r\n\r\nLEFT (MM);Note;GAP\r\n0,254;\"a;\r\nb\";1\r\n;;\r\n−1,270;;2\r\n;;\r\n",
        "gap\tleft [µm]\r1\t254\r2\t-1 270\r",
        "sep=;\nGap;Left, мкм\n1;2,54E+02\n2;-1.270,0",
        "gap,left\n,inch\n1,.01\n2,-0.05\n",
        "gap | left\n1 | 254 um\n2 | -1.27mm\n",
        "\"gap\", \"left in mm\",left_max_mm\n\"1\", \"0,254\",9\n2,\"-1,27\",9\n",
        "# gap,left（mm）\n1,0.254,\n2,-1.27,\n",
    ];
    for text in texts {
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &wide] {
            let found = read(bytes, SURVEY, "");
            found.near("rows.0.left", 0.254, 1e-15).near("rows.1.left", -1.27, 1e-15).near(
                "rows.1.gap",
                2.0,
                0.0,
            );
            assert_eq!(found.get("rows").as_array().unwrap().len(), 2);
        }
    }
    read(b"gap;left [\xB5m]\n1;250,5", SURVEY, "").near("rows.0.left", 0.2505, 1e-15);
    read("d_mm,D_mm\n1,2", "{ D: Length, d: Length }", "").near("rows.0.D", 2.0, 0.0);
}

#[test]
fn what_is_missing_or_ambiguous_is_named() {
    for (text, words) in [
        ("title\n\ngap,left_mm\n1,0.2\n2,\n", "row 5, column 2 `left_mm`: the cell is empty"),
        ("gap,left_mm\n1,NaN", "row 2, column 2 `left_mm`: `NaN` is not a number"),
        ("gap,left_mm\n1,1.2.3", "`1.2.3` is not a number"),
        ("gap,left_mm\n1,-", "`-` is not a number"),
        ("gap,left_mm\n1,1e999", "too large"),
        ("gap,left\n1,0.2", "`0.2` has no unit"),
        ("gap,left_mm\n1,20 um", "not in its heading's unit"),
        ("gap,left (deg)\n1,2", "`deg` is not a unit that suits `left`"),
        ("gap;right_mm\n1;2", "there is no column `left`"),
        ("gap,left_mm,Left (um)\n1,2,3", "both column 2 `left_mm` and column 3 `Left (um)`"),
        ("gap,left_mm\n1,0,25", "row 2, column 3: the row has 3 cells"),
        ("gap,left_mm,note\n1,2,\"a\n2,3,\"b\"\n", "row 2, column 3: a quotation mark"),
        ("gap\tleft_um\n1\t1,250", "could be 1.250 or 1250"),
        ("gap;left_um\n1;1.250\n2;0,5", "could be 1.250 or 1250"),
        ("gap,left_um\n1,\"1,250\"", "could be 1.250 or 1250"),
        ("part,gap,left_mm\n7,1,2\nMean,1,2", "row 3, column 1 `part`: `Mean` marks a summary"),
        ("gap,left_mm\n", "no rows"),
        ("", "no table"),
    ] {
        rejected(text, words);
    }
    let gap_in_single_column = reading(b"left_mm\n1\n\n2\n", "{ left: Length }", "").1.run();
    assert!(gap_in_single_column.diagnostics().contains("row 3, column 1 `left_mm`: the cell is empty"));
    refused("let rows: List<{ a: Curve }> = read_table(\"x.csv\")", &["`a` must be a quantity"]);
    refused("let rows: List<Point> = read_table(\"absent.csv\")", &["absent.csv", "no such file"]);
}

#[test]
fn the_decimal_mark_comes_from_the_table_or_the_script() {
    for (text, options, expected) in [
        ("gap\tleft_mm\n1\t1,250", ", decimal: \",\"", 1.25),
        ("gap\tleft_mm\n1\t1,250", ", decimal: \".\"", 1250.0),
        ("gap\tleft_mm\n1\t1,250\n2\t0,5", "", 1.25),
        ("gap\tleft_mm\n1\t1,250\n2\t1,300.5", "", 1250.0),
        ("gap;left_mm\n1;1,250", "", 1.25),
        ("gap,left_mm\n1,1.250", "", 1.25),
    ] {
        read(text, SURVEY, options).near("rows.0.left", expected, 0.0);
    }
}

#[test]
fn an_export_reads_back() {
    let written = run(r#"
        output rows = [
          { name: name, ok: name == "", feed: 0.1 mm/rev, bend: 1 / 3 mm, area: 2 mm^2, root: sqrt(2 mm),
            at: point(1.234 mm, 1e-9 mm), way: X, head: { tilt: 7 deg, speed: 30 rpm } }
          for name in ["-a, \"b\";\nc", ""]
        ]
        export "t.csv" = rows
        export "c.csv" = line(origin, point(1 mm, 2 mm))"#);
    let row =
        "{ name: Text, ok: Bool, feed: Length/Angle, bend: 1/Length, area: Length^2, root: Length^(1/2),
        at: Point, way: Vector<Number>, head: { tilt: Angle, speed: Angle/Time } }";
    let found = read(written.export("t.csv"), row, "");
    assert_eq!(
        found.report.text().lines().take(4).collect::<Vec<_>>(),
        written.report.text().lines().take(4).collect::<Vec<_>>()
    );
    assert_eq!(found.get("rows.0.name"), written.get("rows.0.name"));
    found.near("rows.1.feed", 0.1 / 360.0, 1e-18).near("rows.1.root", 2f64.sqrt(), 0.0);
    assert_eq!(read(written.export("c.csv"), "Point", "").points("rows").last(), Some(&[1.0, 2.0, 0.0]));
}

#[test]
fn an_export_does_not_replace_a_table_that_was_read() {
    let folder = tempfile::tempdir().unwrap();
    let script = "let rows: List<{ a: Number }> = read_table(\"t.csv\")\nexport \"t.csv\" = rows";
    fs::write(folder.path().join("s.gx"), script).unwrap();
    fs::write(folder.path().join("t.csv"), "a,b\n1,2\n").unwrap();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_generatrix"));
    let output = command.args(["run", "s.gx"]).current_dir(folder.path()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("would replace a file that this run reads"));
    assert_eq!(fs::read_to_string(folder.path().join("t.csv")).unwrap(), "a,b\n1,2\n");
}

#[test]
fn workbooks_are_read_by_sheet() {
    let (first, second) = (sheet("><f>2*125</f><v>250</v>"), sheet("t=\"inlineStr\"><is><t>12,5</t></is>"));
    read(packed(&parts(&["", &first])), SURVEY, "").near("rows.0.left", 0.25, 1e-15);
    let both = packed(&parts(&[&first, &second]));
    read(&both, SURVEY, ", sheet: \"s1\"").near("rows.0.left", 0.0125, 1e-15);
    rejected(&both, "several sheets have these columns: `S0`, `S1`");
    assert!(attempt(&both, ", sheet: \"S2\"").diagnostics().contains("no sheet `S2`"));
    for (cell, words) in [
        ("s=\"1\"><v>45000</v>", "sheet `S0`, row 4, column 3 `Left [µm]`: the cell holds a date"),
        ("s=\"2\"><v>0.5</v>", "a percentage"),
        ("t=\"e\"><v>#DIV/0!</v>", "#DIV/0!"),
        ("><f>A1</f>", "the cell is empty"),
    ] {
        rejected(packed(&parts(&[&sheet(cell)])), words);
    }
    let share = r#"<row r="1"><c r="A1" t="str"><v>share (%)</v></c></row>
        <row r="2"><c r="A2" s="2"><v>0.05</v></c></row><row r="3"><c r="A3"><v>5</v></c></row>"#;
    let found = read(packed(&parts(&[share])), "{ share: Number }", "");
    found.near("rows.0.share", 0.05, 1e-15).near("rows.1.share", 0.05, 1e-15);
}

#[test]
fn a_unit_in_a_cells_format_counts() {
    let book = |heading: &str, style: usize| {
        let mut parts = parts(&[&sheet(&format!(r#"s="{style}"><v>250</v>"#))]);
        parts.iter_mut().for_each(|part| part.1 = part.1.replace("Left [µm]", heading));
        packed(&parts)
    };
    for (heading, style, expected) in [
        ("Left", 3, 0.25),
        ("Left", 4, 250.0),
        ("Left", 6, 0.25),
        ("Left [µm]", 3, 0.25),
        ("Left [µm]", 6, 0.25),
        ("Left [µm]", 7, 0.25),
    ] {
        read(book(heading, style), SURVEY, "").near("rows.0.left", expected, 1e-15);
    }
    rejected(book("Left (mm)", 3), "`250 µm` is not in its heading's unit");
    rejected(book("Left (mm)", 5), "format shows `°`");
}

#[test]
fn sizes_are_limited() {
    rejected(packed(&parts(&[&" ".repeat(65 << 20)])), "unpacks to more than");
    let far: String = (1..200).map(|i| format!(r#"<row r="{i}"><c r="XFD{i}"><v>1</v></c></row>"#)).collect();
    rejected(packed(&parts(&[&far])), "limit of 2000000 cells");
    rejected(format!("gap,left_mm\n{}", ",".repeat(2_000_000)), "limit of 2000000 cells");
    rejected(vec![b' '; 17 << 20], "limit of 16 MB");
}

#[test]
fn a_summary_under_any_label_earns_a_warning() {
    for (table, words) in [
        ("note,gap,left_mm\n,1,2\n,2,3.004\nYhteensä,3,5.0", "row 4 of"),
        ("note,gap,left_mm\n,1,2\n,2,3\nMoyenne,1.5,2.5", "the mean of the rows above"),
        ("part,gap,left_mm\na,1,2\nb,2,3\nc,3,4\nall parts,6,9", "the sum of the rows above"),
        ("part,gap,left_mm\n1,1,2\n2,2,3\nStd dev,0.7,0.7", "starts with a word"),
        ("note,gap,left_mm\n,1,2\n,2,3\nreground,3,4", ""),
        ("gap,left_mm\n1,1\n2,2\n3,3\n4,4\n5,5", ""),
        ("gap,left_mm\n0,0\n0,0\n5,5\n5,5", ""),
    ] {
        let found = read(table, SURVEY, "");
        let said = found.report.diagnostics();
        assert!(said.contains(words) && said.starts_with("warning") != words.is_empty(), "{table}\n{said}");
    }
}

#[test]
fn a_stray_byte_does_not_spoil_the_other_letters() {
    let found = read(["name\nGröße\nшаг\n20".as_bytes(), b"\xB0"].concat(), "{ name: Text }", "");
    assert_eq!([0, 1, 2].map(|row| found.text(&format!("rows.{row}.name"))), ["Größe", "шаг", "20°"]);
    assert!(found.report.diagnostics().contains("UTF-8 mixed with windows-1252"));
}

#[test]
fn least_squares_agrees_with_the_regression_formulas() {
    let found = run("output fit = least_squares([[1, 1, 1], [0, 1e9, 2e9]], [1 mm, 3.1 mm, 4.9 mm])
        output own = independence([[1, 1, 1], [0, 1, 2]])
        output twins = independence([[1, 2, 0], [0, 1, 1], [2, 4, 0]])");
    found.near("fit.coefficients.0", 1.05, 1e-14).near("fit.coefficients.1", 1.95e-9, 1e-23);
    found.near("fit.residuals.1", 0.1, 1e-14).near("own.0", 0.4f64.sqrt(), 1e-14);
    found.near("twins.0", 0.0, 0.0).near("twins.1", 0.6f64.sqrt(), 1e-3).near("twins.2", 0.0, 0.0);
    refused("output a = least_squares([[1, 2], [2, 4]], [1, 2])", &["column 1 is zero or a combination"]);
    refused("output a = least_squares([[0, 0]], [1, 2])", &["column 0 is zero"]);
    refused("output a = least_squares([[1, 2], [2]], [1, 2])", &["column 1 has 1"]);
    refused("output a = least_squares([[1, 2]], [1])", &["there are 1 values"]);
}

#[test]
fn students_quantile_agrees_with_closed_forms() {
    for p in [1e-9, 0.01, 0.3, 0.5, 0.5001, 0.75, 0.975] {
        let found = run(&format!("output t = [student_quantile({p:e}, n) for n in [1, 2]]")).numbers("t");
        let exact = [-1.0 / (PI * p).tan(), (2.0 * p - 1.0) / (2.0 * p * (1.0 - p)).sqrt()];
        for (found, exact) in found.into_iter().zip(exact) {
            assert_near(found, exact, 1e-10 * exact.abs().max(1.0));
        }
    }
    // Fisher's expansion about the normal quantile.
    let z = 1.959963984540054_f64;
    run("output t = student_quantile(0.975, 1e6)").near("t", z + (z.powi(3) + z) / 4e6, 1e-8);
    refused("output t = student_quantile(1, 5)", &["between 0 and 1"]);
    refused("output t = student_quantile(0.9, 0)", &["degrees of freedom"]);
}

#[test]
fn a_nearly_linear_model_is_fitted_or_its_miss_is_given() {
    let fit = |size: f64| {
        run(&format!(
            "fn off(x: List<Number>) = [(exp(x[0] * t) - exp({size} * t)) * 1 mm for t in [1, 2, 3]]
             output fit = nonlinear_least_squares([[1 mm, 2 mm, 3 mm]], off, 1e-9 mm)"
        ))
    };
    fit(0.01).near("fit.unknowns.0", 0.01, 1e-9).near("fit.miss", 0.0, 1e-9);
    assert!(fit(0.3).number("fit.miss") > 0.01);
}
