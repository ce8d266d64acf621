//! Delimited text and workbooks.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::formats::table::{self, Column, Entry, Kind, Request};
use crate::ir::Dimension;

const TEXTS: [&str; 6] = [
    "# gap left [mm] name ok\n1  0.25 \"a b\" yes\n2 -1.5D+00 mm c no\n",
    "gap,left_mm,name,ok\n1,0.254,a,yes\n2,-1.27,\"b,\"\"c\"\"\",no\n3,1,d,1\n6,-0.016,e,0\n",
    "\u{feff}Run 7\r\n\r\nPart;LEFT (MM);Name;GAP;OK\r\n1;0,254;\"a;\r\nb\";1;true\r\n;;\r\n2;−1.270,5;;2;0\r\n",
    "gap\tleft\tname\tok\n-\t[µm]\t\t\n5%\t2,54E+02\t'=a\t1\n2\t-1 270\tb\t0\n",
    "gap | left | name | ok\n1 | 254 um | a | no\n2 | -1.27mm^2/mm | b | no\n",
    "gap;Left, мкм;name;ok\n1;1'250.5;Größe;1\n",
];
const MARKS: &str = "\" \"\" , ; \t | \n \r . - − + e E % ( ) [ ] / ^ ² _ * · ' \u{a0} İ ß µ mm in per deg rpm Total gap left";

/// The parts of a workbook, each after a line with its name.
const BOOK: &str = r#"@_rels/.rels
<Relationships><Relationship Id="r" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>
@xl/workbook.xml
<workbook xmlns:r="r"><workbookPr date1904="1"/><sheets><sheet name="S" sheetId="1" state="visible" r:id="r0"/></sheets></workbook>
@xl/_rels/workbook.xml.rels
<Relationships><Relationship Id="r0" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/s.xml"/></Relationships>
@xl/styles.xml
<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0.0&quot;%&quot;;[Red]0_)\ [$µm-407]"/></numFmts>
<cellXfs><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="10"/></cellXfs></styleSheet>
@xl/sharedStrings.xml
<sst count="3" uniqueCount="3"><si><t>Gap</t></si><si><t>Left [µm]</t></si><si><r><t>na</t></r><r><t>me</t></r></si></sst>
@xl/worksheets/s.xml
<worksheet><dimension ref="B3:E5"/><sheetData>
<row r="3"><c r="B3" t="s"><v>0</v></c><c r="C3" t="s"><v>1</v></c><c t="s"><v>2</v></c><c t="inlineStr"><is><t>ok</t></is></c></row>
<row r="4"><c r="B4" s="2"><v>1</v></c><c r="C4"><f>A1</f><v>2.5</v></c><c t="str"><v>a_x000D_</v></c><c t="b"><v>1</v></c></row>
<row><c/><c><v>2</v></c><c s="0"><v>3</v></c><c/><c><v>0</v></c><c s="1"><v>45000</v></c><c t="e"><v>#N/A</v></c></row>
</sheetData></worksheet>
"#;
const TAGS: &str =
    "< > </ /> \" & &#0; &amp; <c/> <row> </row> <v/> <si/> XFD1048576 ZZZZZZZZ9 A0 1A : s d e b n [ ] _x";

fn read(bytes: &[u8]) -> String {
    let (number, length) = (Kind::Quantity(Dimension::NUMBER), Kind::Quantity(Dimension::LENGTH));
    let columns = [("gap", number), ("left", length), ("name", Kind::Text), ("ok", Kind::Bool)]
        .map(|(name, kind)| Column { name: name.to_owned(), kind });
    match table::read(bytes, &Request { columns: &columns, ..Request::default() }) {
        Ok(table) => {
            assert!(!table.entries.is_empty() && table.entries.len().is_multiple_of(columns.len()));
            assert!(
                table
                    .entries
                    .iter()
                    .all(|entry| !matches!(entry, Entry::Number(number) if !number.is_finite()))
            );
            format!("{:?}{:?}", table.suspect, table.guessed).replace('"', "")
        }
        Err(refusal) => refusal.cause.replace("workbook: `", ""),
    }
}

const POINTS: [&str; 5] = [
    "NACA 0012\n3\n 1.0000  0.0013\n 0.5000  0.0529\n\n 0.0000 -0.0000\nEND\n",
    "// lobe\n1,5\t2,5\t0\n2,5\t3,5\t0\n",
    "1.5mm 2.5mm 0mm\r\n-1e-3 mm 2 mm 0 mm\r\n",
    "Y;X\n1,5;2\n3;4\n",
    "0.5, 1.500, 2\n7, 2.500, 3\n",
];

fn read_points(bytes: &[u8]) -> String {
    let answer = |headings: &[String]| match table::read_points(
        bytes,
        &Request { headings, length_unit: Some(1.0), ..Request::default() },
    ) {
        Ok((axes, table)) => {
            assert!(!table.entries.is_empty() && table.entries.len().is_multiple_of(axes.len()));
            assert!(
                table
                    .entries
                    .iter()
                    .all(|entry| matches!(entry, Entry::Number(number) if number.is_finite()))
            );
            format!("points {axes:?} {}", table.notices.len())
        }
        Err(error) => error.cause,
    };
    answer(&[]) + &answer(&["", "z", "x"].map(String::from))
}

#[test]
fn any_text_gives_points_or_a_reason() {
    assert!(POINTS.iter().all(|text| read_points(text.as_bytes()).starts_with("points")));
    let marks: Vec<&str> = MARKS.split(' ').chain([" ", "#", "D+", "x", "z"]).collect();
    super::fuzz(3000, POINTS.map(Vec::from).into(), &marks, || read_points);
}

fn packed(parts: &[u8]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for part in parts.split(|byte| *byte == b'@') {
        let (name, content) = part.split_at(part.iter().position(|byte| *byte == b'\n').unwrap_or(0));
        if archive.start_file(String::from_utf8_lossy(name), options).is_ok() {
            archive.write_all(content).unwrap();
        }
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn any_text_gives_rows_or_a_reason() {
    assert!(TEXTS.iter().all(|text| read(text.as_bytes()).contains("None")));
    super::fuzz(3000, TEXTS.map(Vec::from).into(), &MARKS.split(' ').collect::<Vec<_>>(), || read);
}

#[test]
fn any_workbook_gives_rows_or_a_reason() {
    assert_eq!(read(&packed(BOOK.as_bytes())), "NoneNone");
    let tags: Vec<&str> = TAGS.split(' ').collect();
    super::fuzz(1000, vec![BOOK.into()], &tags, || |parts: &[u8]| read(&packed(parts)));
    super::fuzz(1000, vec![packed(BOOK.as_bytes())], &tags, || read);
}
