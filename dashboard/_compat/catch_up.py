"""Material widgets miss a change that comes while they are first drawn (Panel 1.9 to 1.11).

They read a value when they render, and only later begin to listen for changes.
"""

import panel as pn


class CatchUp(pn.custom.JSComponent):
    """Tells every widget on the page again, a little later, of a change to its state or label."""

    _esm = """
    export function render({view}) {
      const page = view.model.document
      if (page.catchesUp) return
      page.catchesUp = true
      page.on_change(change => {
        for (const {model, attr} of change.events ?? [change]) {
          if (attr != "disabled" && attr != "label") continue
          const repeat = () => model.properties[attr].change.emit()
          for (const wait of [300, 2000]) setTimeout(repeat, wait)
        }
      })
    }
    """

    def __init__(self) -> None:
        super().__init__(height=0, width=0, margin=0)
