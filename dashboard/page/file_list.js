// Every name and note is set as text, and never as markup.
const make = (tag, values = {}) => Object.assign(document.createElement(tag), values)

export function render({model}) {
  const box = make("details", {open: true}), count = make("b"), table = make("table")
  const reference = make("select", {onchange: () => model.send_msg(["", "reference", reference.value])})
  const comparing = make("label", {textContent: "Compare with"})
  const clear = make("button", {textContent: "Remove all"})
  clear.onclick = event => { event.preventDefault(); model.send_msg(["", "clear", true]) }
  comparing.append(reference)
  box.appendChild(make("summary")).append(count, comparing, clear)
  box.appendChild(make("div", {className: "rows"})).append(table)
  const head = table.createTHead().insertRow(), body = table.createTBody()
  let fields = null

  // Rows are kept, so that an update takes neither the focus nor the scroll position away.
  function added() {
    const line = body.insertRow(), tell = (...what) => model.send_msg([line.name, ...what])
    const use = make("input", {type: "checkbox", onchange: () => tell("out", !use.checked)})
    const name = make("button", {className: "name", onclick: () => tell("shown", true)})
    const inputs = Object.keys(model.fields).map(key =>
      make("input", {type: "text", onchange: event => tell(key, event.target.value)}))
    const note = make("span")
    const remove = make("button", {className: "remove", textContent: "×"})
    remove.onclick = () => tell("remove", true)
    for (const part of [use, name, ...inputs, note, remove]) line.insertCell().append(part)
    note.parentNode.className = "note"
    line.parts = {use, name, inputs, note, remove}
    return line
  }

  function fill(line, row) {
    const {use, name, inputs, note, remove} = line.parts, moved = line.name != row.name
    line.name = name.textContent = row.name
    line.className = ["shown", "out", "failed", "part"].filter(each => row[each]).join(" ")
    Object.assign(use, {checked: !row.out, hidden: row.fixed, ariaLabel: `Use ${row.name}`})
    Object.assign(remove, {hidden: row.part, ariaLabel: `Remove ${row.name}`})
    name.disabled = !row.recording
    note.textContent = row.note
    Object.entries(model.fields).forEach(([key, heading], number) => {
      const input = inputs[number]
      Object.assign(input, {hidden: !row.recording, ariaLabel: `${heading} of ${row.name}`})
      if (moved || !input.matches(":focus")) input.value = row[key]
    })
  }

  function show() {
    if (fields != (fields = JSON.stringify(model.fields))) {
      const headings = ["Use", "File", ...Object.values(model.fields), "", ""]
      head.replaceChildren(...headings.map(textContent => make("th", {textContent})))
      body.replaceChildren()
    }
    const files = model.rows.filter(row => !row.part).length
    const aside = model.rows.filter(row => row.out || row.failed).length
    count.textContent = `${files} file${files == 1 ? "" : "s"}` + (aside ? `, ${aside} set aside` : "")
    box.hidden = !files
    comparing.hidden = model.groups.length < 2
    reference.replaceChildren(...model.groups.map(label => new Option(label, label)))
    while (body.rows.length > model.rows.length) body.deleteRow(-1)
    model.rows.forEach((row, number) => fill(body.rows[number] ?? added(), row))
  }
  for (const name of ["rows", "fields", "groups"]) model.on(name, show)
  show()
  return box
}
