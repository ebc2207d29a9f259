"""The list of pulls: a click shows one, a tick leaves it out, and a label gives its group."""

import panel as pn
import param

_STYLE = """
.rows { max-height: 250px; overflow-y: auto; font-size: 13px; }
table { width: 100%; min-width: 560px; border-collapse: collapse; }
th, td { padding: 2px 6px; text-align: left; border-top: 1px solid #8A8A8A44; }
td { overflow-wrap: anywhere; } th { white-space: nowrap; }
tbody tr { cursor: pointer; } tr.shown { background: #2E94CF26; } tr.out td { opacity: 0.5; }
button, input { font: inherit; color: inherit; background: none; }
button { border: 0; padding: 0; min-width: 90px; color: #2E94CF;
         text-align: left; cursor: pointer; }
input[type=text] { width: 85px; border: 1px solid #8A8A8A66; border-radius: 3px; }
"""


class PullTable(pn.custom.JSComponent):
    """Each of the `rows` has name, out, group, note and shown. An edit sends [name, key, value]."""

    rows = param.List()

    _stylesheets = [_STYLE]  # noqa: RUF012
    _esm = """
    const make = (tag, values = {}) => Object.assign(document.createElement(tag), values)

    export function render({model}) {
      const box = make("div", {className: "rows"}), table = box.appendChild(make("table"))
      const head = table.createTHead().insertRow()
      for (const textContent of ["Leave out", "Pull", "Group", "Result"])
        head.append(make("th", {textContent}))
      const body = table.createTBody()

      // Rows are kept, so that an update takes neither the focus nor the scroll position away.
      function added() {
        const line = body.insertRow(), tell = (...what) => model.send_msg([line.name, ...what])
        const out = make("input", {type: "checkbox", onchange: () => tell("out", out.checked)})
        const group = make("input", {type: "text", onchange: () => tell("group", group.value)})
        line.parts = [out, make("button"), group, make("span")]
        for (const part of line.parts) line.insertCell().append(part)
        line.onclick = event => event.target.tagName == "INPUT" || tell("shown", true)
        return line
      }
      function show() {
        box.hidden = !model.rows.length
        while (body.rows.length > model.rows.length) body.deleteRow(-1)
        model.rows.forEach((row, number) => {
          const line = body.rows[number] ?? added(), [out, name, group, note] = line.parts
          line.name = name.textContent = row.name
          line.className = (row.shown ? "shown " : "") + (row.out ? "out" : "")
          Object.assign(out, {checked: row.out, ariaLabel: `Leave out ${row.name}`})
          group.ariaLabel = `Group of ${row.name}`
          if (!group.matches(":focus")) group.value = row.group
          note.textContent = row.note
        })
      }
      model.on("rows", show)
      show()
      return box
    }
    """
