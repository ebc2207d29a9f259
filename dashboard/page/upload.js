// Sends chosen or dropped files, and the files of dropped folders, to the server in pieces.
const PIECE = 2 ** 22

async function filesOf(entry, path = "") {
  if (entry.name.startsWith(".")) return []
  if (entry.isFile) return [[path + entry.name, await new Promise((...to) => entry.file(...to))]]
  const reader = entry.createReader(), found = []
  // A reader gives only some of a folder's entries at a time.
  for (let some; (some = await new Promise((...to) => reader.readEntries(...to))).length; )
    for (const each of some) found.push(...await filesOf(each, `${path}${entry.name}/`))
  return found
}

export function render({model}) {
  const zone = document.createElement("div")
  const words = document.createElement("span")
  words.textContent = model.label

  async function send(files) {
    files = files.filter(([name]) => !/\/\./.test(name))
    files.sort(([a], [b]) => a.localeCompare(b, "en", {numeric: true}))
    const total = files.reduce((sum, [, file]) => sum + file.size, 0)
    if (total > model.limit || files.length > model.most) return model.send_msg({status: "error"})
    model.send_msg({status: "initializing"})
    let sent = 0
    for (const [name, file] of files) {
      const total_chunks = Math.max(Math.ceil(file.size / PIECE), 1)
      for (let chunk = 1; chunk <= total_chunks; chunk++) {
        const data = await file.slice((chunk - 1) * PIECE, chunk * PIECE).arrayBuffer()
        model.send_msg({status: "upload_event", name, chunk, total_chunks, data})
        words.textContent = `Sending: ${Math.round(100 * (sent += data.byteLength) / (total || 1))}%`
      }
    }
    model.send_msg({status: "finished"})
  }
  const attempt = files => files.then(send).catch(() => model.send_msg({status: "error"}))
  model.on("msg:custom", () => { words.textContent = model.label })

  function chooser(text, options) {
    const label = document.createElement("label")
    const input = Object.assign(document.createElement("input"), {type: "file"}, options)
    input.onchange = async () => {
      const files = [...input.files].map(file => [file.webkitRelativePath || file.name, file])
      if (files.length) await attempt(Promise.resolve(files))
      input.value = ""
    }
    label.append(text, input)
    zone.append(label)
  }
  chooser(words, {multiple: model.multiple, className: "files"})
  if (model.multiple) chooser("Choose a folder", {webkitdirectory: true, className: "folder"})

  zone.ondragover = event => { event.preventDefault(); zone.className = "over" }
  zone.ondragleave = () => { zone.className = "" }
  zone.ondrop = event => {
    event.preventDefault()
    zone.className = ""
    const items = [...event.dataTransfer.items].filter(item => item.kind == "file")
    const found = items.map(item => {
      const entry = item.webkitGetAsEntry(), file = item.getAsFile()
      return entry ? filesOf(entry) : [[file.name, file]]
    })
    if (items.length) attempt(Promise.all(found).then(lists => lists.flat()))
  }
  return zone
}
