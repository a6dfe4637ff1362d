"""Small files, and the ways in which a person hands one to a page."""

import numpy as np

DAYS = np.busday_offset("2021-01-04", np.arange(60)).astype(str).tolist()
CLOSES = np.round(100 * np.exp(np.cumsum(np.random.default_rng(4).normal(0, 0.01, 60))), 2).tolist()


def table(header, *columns, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


PRICES = table("Date,Open,Close", DAYS, [round(close + 0.25, 2) for close in CLOSES], CLOSES)
_HOLD = """files => {
    const held = new DataTransfer();
    for (const [bytes, name] of files) held.items.add(new File([new Uint8Array(bytes)], name));
    return held;
}"""
_SENT = "() => !document.querySelector('.drop-zone > .sending:not([hidden])')"


def sending(visit, act):
    """Do something that sends a file, and wait until the page has taken in the answer."""
    with visit.page.expect_response(lambda reply: "/datasets?" in reply.url) as sent:
        act()
    status = sent.value.status
    if status == 201:
        visit.page.wait_for_url(f"**{sent.value.json()['id']}**")
    else:
        visit.page.wait_for_selector(".upload-panel:is(.refused, .question)")
        forgive(visit, status)
    return visit.settle()


def forgive(visit, status):
    """Chromium logs a refusal as an error."""
    visit.errors[:] = [error for error in visit.errors if f"status of {status}" not in error]


def drop_all(visit, files, on=".page"):
    """`files` has each one's text or bytes, by its name. It returns once the page says something of them."""
    listed = [[list(each.encode() if isinstance(each, str) else each), name] for name, each in files.items()]
    held = {"dataTransfer": visit.page.evaluate_handle(_HOLD, listed)}
    return told(visit, lambda: visit.page.dispatch_event(on, "drop", held))


def told(visit, act):
    """Do something, and wait for a new message about a file."""
    visit.page.evaluate("document.querySelector('.upload-panel')?.classList.add('seen')")
    act()
    visit.page.wait_for_selector(".upload-panel:not(.seen)")
    visit.page.wait_for_function(_SENT)
    return visit.settle()


def answer(visit, label):
    """Press a button of the message about a file."""
    return told(visit, visit.page.locator(".upload-panel").get_by_role("button", name=label).first.click)


def choose(visit, content=PRICES, name="prices.csv", within="body"):
    file = {"name": name, "mimeType": "text/csv", "buffer": content.encode() if isinstance(content, str) else content}
    return sending(visit, lambda: visit.page.locator(f"{within} input[type=file]").first.set_input_files(file))


def drop(visit, content=PRICES, name="prices.csv"):
    hold = "([text, name]) => { const held = new DataTransfer(); held.items.add(new File([text], name)); return held; }"
    held = {"dataTransfer": visit.page.evaluate_handle(hold, [content, name])}
    visit.page.dispatch_event(".page", "dragenter", held)
    return sending(visit, lambda: visit.page.dispatch_event(".page", "drop", held))


def picker(visit, name="series"):
    """The options of a picker that are a user's own files."""
    visit.control(name).locator("input:not([type=hidden])").click()
    options = [text for text in visit.page.get_by_role("option").all_inner_texts() if ".csv" in text]
    visit.page.keyboard.press("Escape")
    return options


def overrule(visit, label, value):
    return sending(visit, lambda: visit.page.locator("#overrule").get_by_label(label).select_option(value))


def my_files(visit):
    return visit.page.locator("#my-files b").all_inner_texts()


def preview(visit):
    """The times and values in the data page's chart."""
    return tuple(visit.plot("preview").evaluate("plot => [plot.data[0].x, Array.from(plot.data[0].y)]"))
