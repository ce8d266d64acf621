//! The protocol's framing: a `Content-Length` header, an empty line, and that many bytes of JSON.

use std::io::{self, BufRead, Read, Write};

use serde_json::Value;

use crate::source::MAX_SOURCE_BYTES;

/// Room for the largest script, with its escapes.
const MAX_MESSAGE_BYTES: u64 = 4 * MAX_SOURCE_BYTES;
const MAX_HEADER_BYTES: u64 = 1024;

/// The next message, or `None` once the input has ended.
pub fn receive(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut line = String::new();
        if input.by_ref().take(MAX_HEADER_BYTES).read_line(&mut line)? == 0 {
            return Ok(None);
        }
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("content-length") => {
                length = value.trim().parse::<u64>().ok().filter(|&length| length <= MAX_MESSAGE_BYTES);
            }
            Some(_) => {}
            None => break,
        }
    }
    let length = length.ok_or_else(|| io::Error::other("a message has no usable `Content-Length` header"))?;
    let mut body = vec![0; length as usize];
    input.read_exact(&mut body)?;
    Ok(Some(body))
}

pub fn send(message: &Value) -> io::Result<()> {
    let (body, mut output) = (message.to_string(), io::stdout().lock());
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
