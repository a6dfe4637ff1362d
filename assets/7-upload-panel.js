// What an upload has to say, above the page's results: a question, a refusal, or how the file was read.
(() => {
  const K = Kalmanscope, { element, button } = K;
  const OPTIONS = {
    time: "Time column",
    column: "Series",
    dayfirst: "Day or month first",
    decimal: "Decimal mark",
    sheet: "Sheet",
  };
  const CHOICES = {
    dayfirst: [["true", "Day first"], ["false", "Month first"]],
    decimal: [["point", "Point: 1,234.5"], ["comma", "Comma: 1.234,5"]],
  };

  const close = () => document.querySelector(".upload-panel")?.remove();

  function show(kind, title, ...content) {
    close();
    const dismiss = Object.assign(button("×", close, "dismiss"), { ariaLabel: "Close this message" });
    const panel = element("section", { className: `upload-panel ${kind}`, tabIndex: -1, ariaLabel: "Your file" });
    panel.role = kind === "refused" ? "alert" : "status";
    panel.append(element("h2", {}, title), ...content.filter(Boolean), dismiss);
    const page = document.querySelector(".page");
    (page.querySelector(".messages") ?? page.querySelector(".drop-zone") ?? page).append(panel);
    panel.scrollIntoView({ block: "nearest" });
    return panel;
  }

  /** A labelled control for one of the reader's options: a list where the choices are known, and else a box. */
  K.optionControl = (name, value, choices = CHOICES[name]) => {
    const control = choices
      ? element("select", { name }, ...choices.map(([value, label]) => element("option", { value }, label)))
      : element("input", { name, placeholder: "As detected", autocomplete: "off" });
    control.value = value ?? "";
    control.ariaLabel = OPTIONS[name];
    return element("label", { className: "reader-option" }, element("span", { className: "control-label" }, OPTIONS[name]), control);
  };

  function otherWays(options, again) {
    const choices = (name) => CHOICES[name] && [["", "As detected"], ...CHOICES[name]];
    const controls = Object.keys(OPTIONS).map((name) => K.optionControl(name, options[name], choices(name)));
    const form = element("form", { className: "reader-options" }, ...controls, element("button", { className: "plain-button" }, "Read it again"));
    form.onsubmit = (event) => {
      event.preventDefault();
      again(Object.fromEntries(new FormData(form)));
    };
    return element("details", {}, element("summary", {}, "Read it another way"), form);
  }

  K.uploadPanel = {
    close,
    show,

    /** `again` sends the file once more with other options; without it, no option could help. */
    refuse(name, reason, options, again) {
      show("refused", `${name} was not opened`, element("p", {}, reason), again && otherWays(options, again));
    },

    ask(name, { option, readings }, again) {
      const example = ([written, read]) => element("span", {}, element("code", {}, written), ` is ${read}`);
      const choices = readings.map(({ value, label, examples }) => {
        const choice = button(element("b", {}, label), () => again({ [option]: value }), "reading");
        choice.append(...examples.map(example));
        return choice;
      });
      const doubt = `Its ${option === "dayfirst" ? "dates" : "numbers"} can be read in two ways, and nothing in it says which.`;
      show("question", `Which reading of ${name} is right?`, element("p", {}, doubt), element("div", { className: "readings" }, ...choices)).focus();
    },

    /** `read` takes the file once the user has chosen it. */
    askForFile(wish, read) {
      const input = element("input", { type: "file", ariaLabel: "The same file" });
      input.onchange = () => input.files.length && read(input.files[0]);
      const why = element("p", {}, `To read it with “${wish}”, choose the same file once more. Your view stays as it is.`);
      show("question", "This needs the file again", why, input).focus();
    },

    /** On a page that does not itself say how the file was read. `more` comes below the notes. */
    tell({ id, name, rows, start, end, default: column, notes }, ownNotes, more) {
      const link = K.link(`data?series=${id}`, "Check how it was read");
      const span = typeof start === "string" ? ` from ${start.slice(0, 10)} to ${end.slice(0, 10)}` : ", without dates";
      const items = [...ownNotes, ...notes].map((note) => element("li", {}, note));
      const summary = element("p", {}, `“${column}”, ${K.counted(rows, "row")}${span}. `, link);
      show("accepted", `Opened ${name}`, summary, items.length && element("ul", { className: "notes" }, ...items), more).dataset.upload = id;
    },

    /** Never unasked: the earlier link may have been shared. */
    offerToDelete({ id, name }, earlier) {
      const remove = () => K.myFiles.delete(earlier).then(close, (error) => K.toast(error.message));
      const words = element("p", {}, "The earlier reading keeps its own link. ", button("Delete the earlier reading", remove, "remedy"));
      show("accepted", `Read ${name} again`, words).dataset.upload = id;
    },
  };

  K.on("opened", close);
  K.on("frame", () => {
    const id = document.querySelector(".upload-panel")?.dataset.upload;
    if (id && !K.query().includes(id)) close();
  });
})();
