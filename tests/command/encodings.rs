//! Scripts as editors save them give the same answer, and what is no script gets a plain refusal.

use crate::support::shell::Folder;
use encoding_rs::{WINDOWS_1251, WINDOWS_1252};

const RUSSIAN: &str = "# Шаг резьбы и угол профиля\nlet шаг = 500 µm\noutput ход = 2 * шаг * sin(30°)\n";
const ANSWER: &str = "ход = 0.5 mm\n";

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn unicode_in_any_form_runs_without_a_word() {
    let marked = format!("\u{FEFF}{}", RUSSIAN.replace('\n', "\r\n"));
    let variants = [
        ("marked UTF-8", marked.clone().into_bytes()),
        ("marked UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("marked UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("bare UTF-16LE", utf16(RUSSIAN, u16::to_le_bytes)),
        ("bare UTF-16BE", utf16(RUSSIAN, u16::to_be_bytes)),
        ("CR alone", RUSSIAN.replace('\n', "\r").into()),
        ("no-break spaces", RUSSIAN.replace(' ', "\u{A0}").into()),
        ("Greek mu", RUSSIAN.replace('\u{B5}', "\u{3BC}").into()),
        ("Ctrl-Z at the end", format!("{RUSSIAN}\x1A").into()),
    ];
    for (name, bytes) in variants {
        let folder = Folder::with("a.gx", &bytes);
        for run in [folder.run(&["run", "a.gx"]), folder.repl(&bytes)] {
            assert_eq!((&*run.stdout, &*run.stderr), (ANSWER, ""), "{name}");
        }
    }
}

#[test]
fn a_code_page_runs_with_a_notice() {
    let signs = "output a = 500\u{A0}µm * sin(30°)";
    for (encoding, script, answer) in
        [(WINDOWS_1251, RUSSIAN, ANSWER), (WINDOWS_1252, signs, "a = 0.25 mm\n")]
    {
        let run = Folder::with("a.gx", encoding.encode(script).0).run(&["run", "a.gx"]).expect(0);
        assert_eq!(run.stdout, answer);
        run.complains(&["notice", encoding.name(), "a.gx:1:"]);
    }
}

#[test]
fn places_count_letters_and_lines_as_the_editor_does() {
    let script = utf16("\u{FEFF}let φ = 1\r\n\r\nlet ψ = φ + нет\r\n", u16::to_le_bytes);
    Folder::with("a.gx", script).run(&["check", "a.gx"]).expect(2).complains(&["a.gx:3:13"]);
}

#[test]
fn what_is_no_script_is_refused() {
    let folder =
        Folder::with("picture.gx", b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR\0\0\x01\0\0\0\x01\0\x08\x06\0\0\0");
    folder.write("folder/a.gx", "");
    folder.write("huge.gx", vec![b' '; (16 << 20) + 1]);
    folder.write("mixed.gx", b"\xEF\xBB\xBFlet a = 1\nlet b = 2\xB0\n");
    for (name, cause) in [
        ("picture.gx", "binary"),
        ("folder", "is a folder"),
        ("huge.gx", "limit of 16 MB"),
        ("mixed.gx", "line 2"),
        ("absent.gx", "no such file"),
    ] {
        folder.run(&["run", name]).expect(2).complains(&[name, cause]);
    }
}
