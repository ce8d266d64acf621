//! The language server: answers an editor over standard input and output.
//!
//! A script is checked afresh for each question, which takes milliseconds, so the texts of the open
//! documents are all the state there is. Nothing is ever run.

mod analysis;
mod completion;
mod positions;
mod wire;

use std::collections::BTreeMap;
use std::io;

use serde_json::{Value, json};

use super::console;
use crate::diagnostic::FileId;
use crate::session::Status;
use crate::syntax;
use analysis::Analysis;

// The error codes of JSON-RPC and of the protocol.
const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;
const NOT_INITIALIZED: i32 = -32002;

type Answer = Result<Value, (i32, String)>;

#[derive(Default)]
struct Server {
    /// The text under each URI, with `\n` line ends.
    documents: BTreeMap<String, String>,
    initialized: bool,
    shut_down: bool,
}

/// Serves until the editor says `exit` or goes away.
pub fn serve() -> Status {
    let mut server = Server::default();
    match server.listen() {
        Ok(()) if server.shut_down => Status::Held,
        // The protocol asks for status 1 after an exit with no shutdown.
        Ok(()) => Status::CheckFailed,
        Err(error) => console::fail(format!("cannot talk to the editor: {error}")),
    }
}

impl Server {
    fn listen(&mut self) -> io::Result<()> {
        let mut input = io::stdin().lock();
        while let Some(bytes) = wire::receive(&mut input)? {
            let message: Value = match serde_json::from_slice(&bytes) {
                Ok(message) => message,
                Err(error) => {
                    reply(&Value::Null, Err((PARSE_ERROR, error.to_string())))?;
                    continue;
                }
            };
            match (message["method"].as_str(), message.get("id")) {
                (Some("exit"), _) => break,
                (Some(method), Some(id)) => reply(id, self.answer(method, &message["params"]))?,
                (Some(method), None) if self.initialized => self.notice(method, &message["params"])?,
                _ => {}
            }
        }
        Ok(())
    }

    fn answer(&mut self, method: &str, params: &Value) -> Answer {
        match method {
            _ if self.shut_down => Err((INVALID_REQUEST, "the server has shut down".into())),
            "initialize" => {
                self.initialized = true;
                Ok(json!({
                    "serverInfo": { "name": "generatrix", "version": env!("CARGO_PKG_VERSION") },
                    "capabilities": {
                        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
                        "hoverProvider": true,
                        "definitionProvider": true,
                        "completionProvider": { "triggerCharacters": ["."] },
                        "documentFormattingProvider": true,
                    },
                }))
            }
            _ if !self.initialized => Err((NOT_INITIALIZED, "`initialize` comes first".into())),
            "shutdown" => {
                self.shut_down = true;
                Ok(Value::Null)
            }
            "textDocument/hover" => {
                self.at(params, |uri, text, byte| Analysis::new(uri, text, None).hover(byte))
            }
            "textDocument/definition" => {
                self.at(params, |uri, text, byte| Analysis::new(uri, text, None).definition(byte))
            }
            "textDocument/completion" => self.at(params, completion::complete),
            "textDocument/formatting" => {
                let (_, text) = self.document(params)?;
                // The syntax errors that prevent it are on the screen already.
                Ok(match syntax::format(FileId(0), text) {
                    Ok(new) if new == text => json!([]),
                    Ok(new) => {
                        json!([{ "range": positions::range(text, 0, text.len() as u32), "newText": new }])
                    }
                    Err(_) => Value::Null,
                })
            }
            _ => Err((METHOD_NOT_FOUND, format!("`{method}` is not supported"))),
        }
    }

    fn document<'a>(&'a self, params: &'a Value) -> Result<(&'a str, &'a str), (i32, String)> {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let text = self.documents.get(uri).ok_or_else(|| (INVALID_PARAMS, format!("`{uri}` is not open")))?;
        Ok((uri, text))
    }

    fn at(&self, params: &Value, question: impl FnOnce(&str, &str, u32) -> Value) -> Answer {
        let (uri, text) = self.document(params)?;
        let byte = positions::byte(text, &params["position"]);
        Ok(question(uri, text, byte.ok_or((INVALID_PARAMS, "the position is missing".into()))?))
    }

    fn notice(&mut self, method: &str, params: &Value) -> io::Result<()> {
        let Some(uri) = params["textDocument"]["uri"].as_str() else { return Ok(()) };
        let text = match method {
            "textDocument/didOpen" => params["textDocument"]["text"].as_str(),
            "textDocument/didChange" => {
                params["contentChanges"].as_array().and_then(|changes| changes.last()?["text"].as_str())
            }
            // Modules are read from disk, so a save may repair or break any other document.
            "textDocument/didSave" => return self.documents.keys().try_for_each(|uri| self.publish(uri)),
            "textDocument/didClose" => {
                self.documents.remove(uri);
                return self.publish(uri);
            }
            _ => None,
        };
        let Some(text) = text else { return Ok(()) };
        self.documents.insert(uri.to_owned(), text.replace("\r\n", "\n").replace('\r', "\n"));
        self.publish(uri)
    }

    fn publish(&self, uri: &str) -> io::Result<()> {
        // The core of the library declares functions without bodies, which no script may do.
        let text = self.documents.get(uri).filter(|_| !positions::is_library_copy(uri));
        let diagnostics = text.map(|text| Analysis::new(uri, text, None).diagnostics()).unwrap_or_default();
        let params = json!({ "uri": uri, "diagnostics": diagnostics });
        wire::send(
            &json!({ "jsonrpc": "2.0", "method": "textDocument/publishDiagnostics", "params": params }),
        )
    }
}

fn reply(id: &Value, answer: Answer) -> io::Result<()> {
    wire::send(&match answer {
        Ok(result) => json!({ "jsonrpc": "2.0", "id": id, "result": result }),
        Err((code, message)) => {
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code, "message": message } })
        }
    })
}
