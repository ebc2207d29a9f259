// Draws the molecule as it is pulled apart, from a walk that the server sends once.

const PLAY_SECONDS = 14
const STEPS = 1000
const BASE_WIDTH = 13
const PAIR = {A: "T", T: "A", C: "G", G: "C"}
const WEAK = "#56B4E9", STRONG = "#D98E04", WRONG = "#CC79A7", TRACE = "#2E94CF", GREY = "#8A8A8A"

// The share of the playback at each point of the walk. Half of it goes by time and half by
// progress, or one long pause would leave nothing else to see.
function schedule({times, positions}) {
  const last = Math.max(...positions, 1), total = times.at(-1) || 1
  let furthest = 0
  return times.map((time, k) => {
    furthest = Math.max(furthest, positions[k])
    return (time / total + furthest / last) / 2
  })
}

function duration(seconds) {
  const [size, unit] = [[1, "s"], [1e-3, "ms"]].find(([size]) => seconds >= size) ?? [1e-6, "µs"]
  return `${Number((seconds / size).toPrecision(3))} ${unit}`
}

function write(pen, text, x, y, colour, align = "center", font = "12px sans-serif") {
  Object.assign(pen, {fillStyle: colour, textAlign: align, font})
  pen.fillText(text, x, y)
}

function stroke(pen, points, colour, width) {
  Object.assign(pen, {strokeStyle: colour, lineWidth: width})
  pen.beginPath()
  points.forEach(([x, y]) => pen.lineTo(x, y))
  pen.stroke()
}

function drawMolecule(pen, {bases, truth, called}, fork, left, width, ink) {
  const margin = 46, middle = 62, bold = "bold 13px monospace"
  const count = Math.floor((width - margin) / BASE_WIDTH)
  const first = Math.min(left, Math.max(bases.length - count, 0))
  const shown = Array.from({length: Math.min(count, bases.length - first)}, (_, k) => first + k)
  const x = base => margin + (base - first + 0.5) * BASE_WIDTH
  const gap = base => 11 + (base < fork ? 30 * (1 - Math.exp((base - fork) / 3.5)) : 0)
  for (const side of [-1, 1]) {
    stroke(pen, shown.map(base => [x(base), middle + side * (gap(base) + 9)]), GREY, 2)
    write(pen, side < 0 ? "↑ pull" : "↓ pull", 0, middle + side * 42, ink, "left")
  }
  for (const base of shown) {
    const letter = bases[base], colour = "GC".includes(letter) ? STRONG : WEAK
    if (base >= fork) {
      stroke(pen, [[x(base), middle - 4], [x(base), middle + 4]], colour, colour == STRONG ? 5 : 2)
    }
    write(pen, letter, x(base), middle - gap(base), colour, "center", bold)
    write(pen, PAIR[letter], x(base), middle + gap(base) + 1, colour, "center", bold)
    write(pen, truth[base], x(base), 130, ink, "center", bold)
    if (base >= called.length) continue
    const right = called[base] == truth[base]
    if (!right) {
      pen.fillStyle = WRONG
      pen.fillRect(x(base) - BASE_WIDTH / 2, 139, BASE_WIDTH, 16)
    }
    write(pen, called[base], x(base), 148, right ? ink : "#000", "center", bold)
  }
  write(pen, "true", 0, 130, ink, "left")
  write(pen, "called", 0, 148, ink, "left")
  if (!called) write(pen, "not read yet", margin, 148, GREY, "left")
}

function drawTrace(pen, {times, positions, bases}, point, [left, top, right, bottom], ink) {
  const total = times.at(-1) || 1, last = Math.max(...positions, 1)
  const at = k => [left + (right - left) * times[k] / total, bottom - (bottom - top) * positions[k] / last]
  stroke(pen, [[left, top], [left, bottom], [right, bottom]], GREY, 1)
  stroke(pen, times.map((_, k) => at(k)), GREY + "44", 1)
  stroke(pen, times.slice(0, point + 1).map((_, k) => at(k)), TRACE, 1.5)
  pen.fillStyle = TRACE
  pen.fillRect(at(point)[0] - 3, at(point)[1] - 3, 6, 6)
  write(pen, "Bases opened", left + 6, top + 4, ink, "left")
  write(pen, last, left - 4, top + 4, ink, "right")
  write(pen, "0", left - 4, bottom, ink, "right")
  const ending = last < bases.length - 1 ? ", unfinished" : ""
  write(pen, `Time, to ${duration(total)}${ending}`, right, bottom + 11, ink, "right")
}

export function render({model, el}) {
  el.innerHTML = `
    <canvas role="img" aria-label="The molecule as it is pulled apart, and the bases opened against time"></canvas>
    <div><button></button><input type="range" max="${STEPS}" step="any" value="0" aria-label="Time"><output></output></div>`
  const [canvas, button, scrubber, clock] = el.querySelectorAll("canvas, button, input, output")
  const calm = matchMedia("(prefers-reduced-motion: reduce)")
  let scene = {}, shares = [], playing = false, left = 0, before = 0, frame = 0

  function draw() {
    const width = canvas.clientWidth
    if (!shares.length || !width) return
    const narrow = width < 620, height = narrow ? 255 : 160, pen = canvas.getContext("2d")
    const share = scrubber.value / STEPS * shares.at(-1)
    const point = Math.max(shares.findLastIndex(each => each <= share), 0)
    const fork = scene.positions[point], ink = getComputedStyle(canvas).color
    const room = narrow ? width : width - 290, count = room / BASE_WIDTH
    // The view turns a page only when the fork nears an edge, so that the letters can be read.
    if (fork < left || fork > left + 0.7 * count) left = Math.max(Math.round(fork - 0.2 * count), 0)
    canvas.style.height = `${height}px`
    Object.assign(canvas, {width: width * devicePixelRatio, height: height * devicePixelRatio})
    pen.scale(devicePixelRatio, devicePixelRatio)
    pen.textBaseline = "middle"
    drawMolecule(pen, scene, fork, left, room, ink)
    drawTrace(pen, scene, point, narrow ? [40, 170, width - 4, 236] : [room + 45, 8, width - 4, 140], ink)
    clock.value = `${duration(scene.times[point])}, base ${fork + 1}`
  }

  function advance(now) {
    // With reduced motion the picture changes once a second.
    if (now - before >= (calm.matches ? 1000 : 0)) {
      scrubber.value = Number(scrubber.value) + STEPS * (now - before) / 1000 / PLAY_SECONDS
      before = now
      draw()
    }
    if (scrubber.value < STEPS && canvas.isConnected) frame = requestAnimationFrame(advance)
    else play(false)
  }

  function play(on) {
    playing = on
    button.textContent = on ? "Pause" : "Play"
    cancelAnimationFrame(frame)
    if (!on) return
    if (scrubber.value >= STEPS) scrubber.value = 0
    before = performance.now()
    frame = requestAnimationFrame(advance)
  }

  function load() {
    scene = JSON.parse(model.scene)
    shares = scene.times ? schedule(scene) : []
    draw()
  }

  button.onclick = () => play(!playing)
  scrubber.oninput = () => { play(false); draw() }
  model.on("scene", load)
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(el)
  // A change of theme gives another ink.
  canvas.ontransitionend = draw
  play(false)
  load()
}
