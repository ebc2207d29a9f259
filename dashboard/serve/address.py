"""Keeps the browser's address and its history in step with the explorer."""

from typing import Any

import panel as pn
import param

from dashboard.explorer import Explorer


class Address(pn.custom.JSComponent):
    """Another view or a preset is a step in the history; Panel's Location would make one of every
    move of a slider. `place` is the number of the step, and the query."""

    place = param.String("")

    _esm = """
    export function render({model, view}) {
      let step = null, pending = null, timer = 0
      const flush = () => {
        clearTimeout(timer)
        if (pending) history.replaceState(null, "", pending)
        pending = null
      }
      const write = () => {
        const [now, query] = model.place.split(" ")
        if (step !== null && now != step) {
          flush()
          history.pushState(null, "", query)
        } else {
          pending = query
          clearTimeout(timer)
          timer = setTimeout(flush, 500)
        }
        step = now
      }
      model.on("place", write)
      addEventListener("popstate", () => {
        pending = null
        model.send_msg(location.search)
      })
      write()
      // On a phone the drawer would cover the results.
      const phone = matchMedia("(max-width: 700px)")
      const page = [...view.model.document.all_models].find(each => "sidebar_open" in each)
      phone.onchange = () => { page.sidebar_open = !phone.matches }
      if (phone.matches) phone.onchange()
      // Without the server the controls would move, and the numbers stay.
      const lost = document.body.appendChild(document.createElement("dialog"))
      lost.style.cssText = "font: 16px/1.5 system-ui; max-width: 420px; border-radius: 6px"
      lost.innerHTML = `<b>The connection to the server is lost.</b> The numbers behind this no
        longer follow the settings. Reloading keeps the settings, but not dropped files.
        <p><button>Reload</button></p>`
      lost.querySelector("button").onclick = () => location.reload()
      lost.oncancel = event => event.preventDefault()
      let connected = true
      lost.onclose = () => connected || lost.showModal()
      view.model.document.on_event("connection_lost", () => {
        connected = false
        flush()
        lost.open || lost.showModal()
      })
      view.model.document.on_event("client_reconnected", () => { connected = true; lost.close() })
    }
    """

    def __init__(self, explorer: Explorer) -> None:
        super().__init__(height=0, width=0, margin=0)
        self._explorer = explorer
        self._step, self._seen, self._dark = 0, explorer._milestone, False
        explorer.param.watch(self._write, "_query")
        self.on_msg(lambda event: explorer._restore(str(event.data)))
        self._write()

    def _write(self, *_events: object) -> None:
        explorer = self._explorer
        self._step += explorer._milestone != self._seen and not explorer._restoring
        self._seen = explorer._milestone
        self.place = f"{self._step} ?{explorer._query}{'&theme=dark' * self._dark}"

    def follow_theme(self, page: Any) -> None:
        """A reload then keeps it."""

        def follow(*_events: object) -> None:
            self._dark = bool(page.dark_theme)
            self._write()

        page.param.watch(follow, "dark_theme")
        follow()
