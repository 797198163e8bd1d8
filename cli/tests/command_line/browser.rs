//! The page of `explain --html` in headless Chromium: `STRANDZ_CHROMIUM`, or `chromium` on the path.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::{Value, json};

use crate::explain_outputs::orders;
use crate::sandbox::{Finish, Sandbox};

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --window-size=1400,900 --dump-dom";

const HELPERS: &str = r##"
    const all = (selector) => [...document.querySelectorAll(selector)];
    const texts = (selector) => all(selector).map((found) => found.textContent);
    const cells = (field) => texts(`tr:not(.other) td.${field}`);
    const click = (selector) => document.querySelector(selector).click();
    const pick = (name) => all("td.name").find((cell) => cell.textContent === name).click();
    const search = (value) => Object.assign(all("#filter")[0], { value }).dispatchEvent(new Event("input"));
    // The names of the rows at which each highlighted arc starts and ends.
    const arcs = () => all("path.lit").map((path) => [0, path.getTotalLength()].map((length) => {
        const y = path.getPointAtLength(length).y + all("#arcs")[0].getBoundingClientRect().top;
        return all("td.name").find((cell) => cell.getBoundingClientRect().bottom > y).textContent;
    }).sort());
"##;

/// Opens the page for `table`, and gives what `script`, the body of a function, returns in it.
fn evaluate(table: &str, script: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("<i>.csv", table.as_bytes());
    let page = sandbox.run("explain <i>.csv --format csv --html -").text();
    let nonce = &page.split_once("'nonce-").unwrap().1[..16];
    let driver = format!(
        "<script nonce={nonce}>{{ {HELPERS} let result; \
         try {{ result = (() => {{ {script} }})(); }} catch (error) {{ result = error.stack; }} \
         document.documentElement.replaceChildren('RESULT', new TextEncoder().encode(JSON.stringify(result)), 'RESULT'); \
         }}</script>"
    );
    sandbox.write("page.html", (page + &driver).as_bytes());

    let mut browser = Command::new(std::env::var_os("STRANDZ_CHROMIUM").unwrap_or("chromium".into()));
    browser
        .args(FLAGS.split_whitespace())
        .arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
    // Chromium's own sandbox does not start as root.
    if sandbox.path("page.html").metadata().unwrap().uid() == 0 {
        browser.arg("--no-sandbox");
    }
    let document = browser.arg(sandbox.path("page.html")).outcome().text();
    let bytes = document.split("RESULT").nth(1).unwrap().split(',').map(|byte| byte.parse().unwrap());
    serde_json::from_slice(&bytes.collect::<Vec<u8>>()).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_sorts_filters_and_shows_links() {
    let script = r##"
        const sizes = () => cells("bytes").map((text) => Number(text.replaceAll(",", "")));
        const seen = { names: cells("name") };
        click("th.bytes button"); seen.falling = sizes();
        click("th.bytes button"); seen.rising = sizes();
        click("th.name button"); seen.sorted = cells("name");
        const linked = all("td.reads").find((cell) => cell.querySelectorAll(".sum").length === 2);
        linked.click();
        seen.sum = [...texts("h2"), ...texts("#detail .step .sum")].sort();
        seen.arcs = [...new Set(arcs().flat())].sort();
        seen.sizes = [texts("tr.selected .bytes")[0], all(".step")[0].childNodes[1].textContent];
        pick("city"); click("#linked"); seen.linked = cells("name");
        click("#linked"); search("TA"); seen.filtered = cells("name");
        return seen;"##;
    let seen = evaluate(&orders(), script);
    assert_eq!(seen["names"], json!(["id", "shop", "city", "price", "tax", "total"]), "{seen}");
    let mut sizes: Vec<u64> = serde_json::from_value(seen["falling"].clone()).unwrap();
    assert!(sizes.is_sorted_by(|one, other| one >= other) && sizes[0] > sizes[5], "{sizes:?}");
    sizes.reverse();
    assert_eq!(seen["rising"], json!(sizes));
    assert_eq!(seen["sorted"], json!(["city", "id", "price", "shop", "tax", "total"]));
    assert_eq!(seen["sum"], json!(["price", "tax", "total"]));
    assert_eq!(seen["arcs"], seen["sum"]);
    assert_eq!(seen["sizes"][0], seen["sizes"][1]);
    assert_eq!(seen["linked"], json!(["city", "shop"]));
    assert_eq!(seen["filtered"], json!(["tax", "total"]));
}

#[test]
#[ignore = "needs Chromium"]
fn names_stay_text_and_no_other_script_runs() {
    let names = [
        "</script><script>window.ran=1</script>",
        "<!--<script>",
        "\"'><img src=x onerror=window.ran=1>",
        "a\u{2028}b",
        "{data}&amp;${1}\\",
        "__proto__",
    ];
    let header = names.map(|name| format!("\"{}\"", name.replace('"', "\"\""))).join(",");
    let script = r##"
        const headings = cells("name").map((name) => (pick(name), texts("h2")[0]));
        const scripts = all("script").length;
        try { document.body.append(Object.assign(document.createElement("script"), { text: "window.ran=1" })); } catch {}
        return { headings, scripts, file: texts("h1"), injected: all("img, i").length, ran: "ran" in window };"##;
    let mut seen = evaluate(&format!("{header}\n{}", orders().split_once('\n').unwrap().1), script);
    // As in the terminal, a character that would break the line may be spelled out.
    let separated = seen["headings"][3].take();
    assert!(["a\u{2028}b", "a\\u{2028}b"].contains(&separated.as_str().unwrap()), "{separated}");
    seen["headings"][3] = names[3].into();
    assert_eq!(
        seen,
        json!({ "headings": names, "scripts": 3, "file": ["<i>.csv"], "injected": 0, "ran": false })
    );
}
