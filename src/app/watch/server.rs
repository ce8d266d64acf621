//! Serves a page that follows its script, to this computer only.
//!
//! The page can have expressions run, so a request must name this server as its `Host`, come from no other
//! `Origin`, and know the secret in the address. That shuts out other sites and other users.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, BufReader, IsTerminal, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use serde_json::json;

const MAX_HEAD: u64 = 32 << 10;
const MAX_BODY: usize = 1 << 20;
/// How long a client may stall, and how long a request for news waits for some.
const TIMEOUT: Duration = Duration::from_secs(20);

/// What the page shows.
#[derive(Default)]
pub struct View {
    /// The HTML of the last run without an error.
    pub sheet: String,
    /// Why the latest run failed, if it was.
    pub errors: String,
    /// Each parameter's name and its default, as the script writes it.
    pub parameters: Vec<(String, String)>,
    /// The expressions that the page has given to parameters.
    pub sets: Vec<(String, String)>,
    pub is_busy: bool,
    version: u64,
}

#[derive(Clone)]
pub struct Server(Arc<Shared>);

struct Shared {
    title: String,
    port: u16,
    secret: String,
    view: Mutex<View>,
    changed: Condvar,
}

struct Request {
    method: String,
    path: String,
    /// Names are in lower case.
    headers: Vec<(String, String)>,
}

/// A status, a media type and a body.
type Response = (&'static str, &'static str, String);

fn error_response(status: &'static str) -> Response {
    (status, "text/plain", format!("{status}\n"))
}

impl Server {
    /// Starts to serve on `port`, or for 0 on any free one.
    pub fn start(title: &str, port: u16) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        // The standard library keys this hash with 128 random bits from the system.
        let random = RandomState::new();
        let server = Self(Arc::new(Shared {
            title: title.to_owned(),
            port: listener.local_addr()?.port(),
            secret: format!("{:016x}{:016x}", random.hash_one(0), random.hash_one(1)),
            view: Mutex::default(),
            changed: Condvar::new(),
        }));
        let serving = server.clone();
        thread::Builder::new().spawn(move || {
            for stream in listener.incoming().flatten() {
                let server = serving.clone();
                // A connection that fails concerns only its client.
                let _ = thread::Builder::new().spawn(move || server.converse(&stream));
            }
        })?;
        Ok(server)
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.0.port, self.0.secret)
    }

    /// Opens the page in the user's browser, if there is a user. The printed address serves otherwise.
    pub fn open(&self) {
        let usual = match std::env::consts::OS {
            "windows" => "explorer",
            "macos" => "open",
            _ => "xdg-open",
        };
        if io::stdout().is_terminal() {
            let mut command = Command::new(usual);
            command.arg(self.address()).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
            let _ = thread::Builder::new().spawn(move || command.status());
        }
    }

    pub fn view(&self) -> MutexGuard<'_, View> {
        self.0.view.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the view, and tells every open page.
    pub fn update(&self, change: impl FnOnce(&mut View)) {
        let mut view = self.view();
        change(&mut view);
        view.version += 1;
        self.0.changed.notify_all();
    }

    fn converse(&self, mut stream: &TcpStream) -> io::Result<()> {
        stream.set_read_timeout(Some(TIMEOUT))?;
        stream.set_write_timeout(Some(TIMEOUT))?;
        let mut reader = BufReader::new(stream);
        let (status, media, body) = match Request::read(&mut reader) {
            Some(request) => self.answer(&request, &mut reader),
            None => error_response("400 Bad Request"),
        };
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {media}; charset=utf-8\r\nContent-Length: {}\r\n\
             Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\nX-Frame-Options: DENY\r\n\
             Referrer-Policy: same-origin\r\nConnection: close\r\n\r\n",
            body.len()
        );
        stream.write_all((head + &body).as_bytes())
    }

    fn answer(&self, request: &Request, body: &mut impl Read) -> Response {
        // Browsers leave out the usual port.
        let port = if self.0.port == 80 { String::new() } else { format!(":{}", self.0.port) };
        let is_own = |host: &str| matches!(host.strip_suffix(&port), Some("127.0.0.1" | "localhost"));
        let (hosts, origins) = (request.header("host"), request.header("origin"));
        let is_trusted = matches!(hosts[..], [host] if is_own(host))
            && origins.iter().all(|origin| origin.strip_prefix("http://").is_some_and(is_own))
            && (request.method == "GET" || !origins.is_empty());
        let Some(path) = request.path.strip_prefix(&format!("/{}/", self.0.secret)).filter(|_| is_trusted)
        else {
            return error_response("403 Forbidden");
        };
        match (request.method.as_str(), path, path.strip_prefix("view?after=")) {
            ("GET", "", _) => {
                let page = crate::report::html::document(
                    &self.0.title,
                    include_str!("live.html"),
                    include_str!("live.js"),
                );
                ("200 OK", "text/html", page)
            }
            ("GET", _, Some(known)) => ("200 OK", "application/json", self.news(known.parse().ok())),
            ("POST", "set", _) => match request.settings(body) {
                Some(sets) => {
                    self.update(|view| (view.is_busy, view.sets) = (view.is_busy || view.sets != sets, sets));
                    ("200 OK", "application/json", "{}".to_owned())
                }
                None => error_response("400 Bad Request"),
            },
            _ => error_response("404 Not Found"),
        }
    }

    /// The view, once it is another than the one known.
    fn news(&self, known: Option<u64>) -> String {
        let waited =
            self.0.changed.wait_timeout_while(self.view(), TIMEOUT, |view| Some(view.version) == known);
        let (view, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let View { sheet, errors, parameters, sets, is_busy, version } = &*view;
        let mut news = json!({ "version": version, "busy": is_busy, "errors": errors, "parameters": parameters, "sets": sets });
        if Some(*version) != known {
            news["sheet"] = json!(sheet);
        }
        news.to_string()
    }
}

impl Request {
    fn read(reader: &mut impl BufRead) -> Option<Self> {
        let mut lines = reader.take(MAX_HEAD).lines();
        let first = lines.next()?.ok()?;
        let [method, path, _] = first.split(' ').collect::<Vec<_>>()[..] else { return None };
        let mut headers = Vec::new();
        loop {
            let line = lines.next()?.ok()?;
            if line.is_empty() {
                return Some(Self { method: method.to_owned(), path: path.to_owned(), headers });
            }
            let (name, value) = line.split_once(':')?;
            headers.push((name.to_lowercase(), value.trim().to_owned()));
        }
    }

    fn header(&self, name: &str) -> Vec<&str> {
        self.headers.iter().filter(|header| header.0 == name).map(|header| header.1.as_str()).collect()
    }

    /// The body, which lists pairs of a name and an expression.
    fn settings(&self, body: &mut impl Read) -> Option<Vec<(String, String)>> {
        let length =
            self.header("content-length").first()?.parse().ok().filter(|length| *length <= MAX_BODY)?;
        let mut bytes = vec![0; length];
        body.read_exact(&mut bytes).ok()?;
        serde_json::from_slice(&bytes).ok()
    }
}
