//! The lexer, the parser, the checker, the formatter and an editor's questions.

use std::fs;

use super::files::files;
use crate::check::Checker;
use crate::ir;
use crate::report::diagnostics::render;
use crate::source::{Sources, decode};
use crate::syntax::units::UNITS;
use crate::syntax::{self, KEYWORDS};

const MARKS: &str = "( ) [ ] { } < > , : . .. = == != <= >= -> + - * / ^ ^-1 ^(1/2) % ° ' \" \\ # ## \n \r \t _ \
    µ \u{301} \u{202e} 𝑥 [] {} () 0,5 14°30'10\" 1e .5 <D> <T:Any> <T:Shape> List< Vector< Curve< Surface< Motion< fn( \
    Length Angle Number Bool Text Point Frame std. .x tool: work: | ? f\" {{ }} {.. none fold( fn(x)= samples: \"a\"|\"b\"";

/// Uses every construct.
const VALID: &str = r#"param r : Length = 20 mm
    let φ = 20°30'15" + 0.5 rad let zero = 0
    type Pass = { depth : Length ^ 2 / Length , edge : Curve < Angle > , law : fn ( Angle ) -> Number }
    fn first < T : Any , D > ( items : List < T > , by : D = 0 ) -> T = items [ 0 ]
    fn cam ( lift , pass : Pass ) -> Curve {
      check "it lifts" : lift > zero and not false or r != 0
      curve c ( t in 0 .. 1 rev ) { solve x near r { x ^ 2 == r * lift } return pass . edge ( t ) + X * x }
      return c
    }
    profile ring = cam ( 1 mm , pass : { depth : - r , edge : circle ( origin , r ) , law : sin } )
    motion helix ( a in - φ .. φ ) { tool : screw ( Z , a , r ) , work : world }
    surface swept = sweep ( first ( [ ring , line ( origin , ring ( 0 ) ) ] ) , inverse ( helix ) )
    minimize u in 0 .. r , v in 0 .. 1 { max ( u , sqrt ( 4 mm^2 ) ) * v }
    output steps = [ if k < 2 then u ^ ( 1 / 2 ) else 0 for k in range ( 4 ) if k >= 1 ] as mm^(1/2)
    use std . iteration as old
    type Side = "left" | "right"
    fn mark ( side : Side = "left" , depth : Length ? = none ) -> { side : Side , depth : Length ? } {
      check "it is deep" : ( depth or r ) > 0 else f"{ depth as um } on the { side } {{"
      solve x near r , y near r , z near r , samples : 9 { point ( x , y , z ) == origin } else old . joined ( [ ] )
      return { .. { side } , depth }
    }
    let carved = fold ( [ mark ( ) ] , ring , fn ( rest , cut ) { return if cut . depth == none then rest else join ( [ rest ] ) } )
    export "ring.dxf" = envelope ( ring , helix ) # the end"#;

/// The blocks of the manual, the faulty scripts, and every other script a few declarations at a time.
fn corpus() -> Vec<Vec<u8>> {
    let mut corpus = vec![Vec::from(VALID); 50];
    for folder in ["docs", "examples", "stdlib", "tests/language"] {
        let paths = files(folder, if folder == "docs" { "md" } else { "gx" });
        for text in paths.iter().filter_map(|path| fs::read_to_string(path).ok()) {
            if folder == "docs" {
                corpus.extend(
                    text.split("```gx\n").skip(1).filter_map(|rest| rest.split("```").next()).map(Vec::from),
                );
            } else {
                let code: Vec<&str> = text.lines().filter(|line| !line.starts_with('#')).collect();
                let code = code.join("\n");
                corpus.extend(
                    code.split("\n\n").collect::<Vec<_>>().chunks(4).map(|part| part.join("\n").into_bytes()),
                );
            }
        }
    }
    corpus
}

#[test]
fn any_script_is_checked_or_refused() {
    let spaced: Vec<String> =
        KEYWORDS.iter().chain(UNITS.iter().map(|unit| &unit.0)).map(|word| format!(" {word} ")).collect();
    let dictionary: Vec<&str> = MARKS.split(' ').chain(spaced.iter().map(|word| &**word)).collect();
    super::fuzz(1000, corpus(), &dictionary, || {
        let mut library = Sources::new();
        let (prelude, _) = Checker::new(&mut library);
        assert_eq!(read(VALID, &prelude, library.clone()), "");
        move |bytes: &[u8]| match decode(bytes) {
            Ok(decoded) => read(&decoded.text, &prelude, library.clone()),
            Err(cause) => cause,
        }
    });
}

fn read(text: &str, prelude: &Checker, mut sources: Sources) -> String {
    let file = sources.add("fuzz.gx", text.to_owned());
    let checked = prelude.clone().script(&mut sources, file, &[]);
    render(&checked.diagnostics, &sources, false);
    let program = ir::print(&checked.statements);

    match syntax::format(file, text) {
        Ok(tidy) => {
            assert_eq!(syntax::format(file, &tidy).as_ref(), Ok(&tidy), "formatting is not stable");
            if !checked.has_errors() {
                let file = sources.add("fuzz.gx", tidy);
                let again = prelude.clone().script(&mut sources, file, &[]);
                assert_eq!(ir::print(&again.statements), program, "formatting changes the meaning");
            }
        }
        Err(mistakes) => assert!(mistakes.iter().all(|mistake| !mistake.labels.is_empty()), "{mistakes:?}"),
    }

    let (mut checker, cursor) = (prelude.clone(), text.floor_char_boundary(text.len() * 2 / 3) as u32);
    syntax::is_incomplete(text);
    match text.len() % 8 {
        0 => drop(checker.entry(&mut sources, file)),
        1 => {
            let (survey, _) = checker.survey(&mut sources, file, Some(cursor));
            checker.mention(&sources, &survey, cursor);
            checker.choices(&sources, &survey);
        }
        _ => {}
    }
    let first = checked.diagnostics.first();
    first
        .map(|first| first.message.chars().take(30).chain(first.hints.concat().chars()).collect())
        .unwrap_or_default()
}
