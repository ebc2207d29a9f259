from tests.browser.driving import ROOT, SCRIPTS, free_port, serving

PAGE = """
import panel as pn
import panel_material_ui as pmui
from dashboard._compat.catch_up import CatchUp

late = pmui.Button(label="Late", disabled=True)
enable = pn.widgets.Button(name="Enable", on_click=lambda _: late.param.update(disabled=False))
pn.Column(CatchUp(), enable, late).servable()
"""


def test_a_button_that_is_enabled_while_it_renders_does_not_stay_grey(visit, tmp_path):
    port, script = free_port(), tmp_path / "late.py"
    script.write_text(PAGE)
    command = [SCRIPTS / "panel", "serve", script, "--address", "127.0.0.1", "--port", str(port)]
    command += ["--allow-websocket-origin", f"127.0.0.1:{port}"]
    with serving(command, port, tmp_path, cwd=ROOT) as address:
        visitor = visit("about:blank")
        page = visitor.page
        # React then waits between drawing and listening, as on a busy machine.
        page.add_init_script("window.setImmediate = work => setTimeout(work, 1500)")
        page.goto(f"{address}/late")
        late = page.get_by_role("button", name="Late")
        visitor.until(late.count)
        page.get_by_role("button", name="Enable").dispatch_event("click")
        visitor.until(late.is_enabled)
