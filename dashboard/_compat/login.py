"""Takes a visitor from the login to the link that they came with (Panel 1.9 to 1.11).

Panel keeps the link in a cookie, which browsers drop beyond 4 KiB, and forgets it after a
mistyped password. Here it stays in the address of the form.
"""

from typing import Any
from urllib.parse import urlencode

from panel import auth

_COOKIE = "next_url"
_LONGEST_COOKIE = 4000


class _Login(auth.BasicLoginHandler):
    def prepare(self) -> None:
        self._link = self.get_query_argument("next", "")
        if self._link:
            self._login_endpoint += "?" + urlencode({"next": self._link})

    def set_cookie(self, name: str, value: Any, *more: Any, **options: Any) -> None:
        # A login template of the user's own may post to a fixed address, and so needs the cookie.
        if name == _COOKIE and len(value) > _LONGEST_COOKIE:
            value = ""
        super().set_cookie(name, value, *more, **options)

    def get_cookie(self, name: str, default: Any = None) -> Any:
        stored = super().get_cookie(name, default)
        return (self._link or stored or default) if name == _COOKIE else stored

    def redirect(self, url: str, *more: Any, **options: Any) -> None:
        # Panel adds its complaint with a "?", also to an address that has one.
        if self.request.query:
            url = url.replace(f"{self.request.uri}?", f"{self.request.uri}&")
        super().redirect(url, *more, **options)


def keep_links_through_the_login() -> None:
    """To be called before the server starts."""
    vars(auth)["BasicLoginHandler"] = _Login
