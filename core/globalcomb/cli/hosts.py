"""The names under which the dashboard answers.

A web page can point a name of its own at this machine and so read a local server, unless the server refuses
names that it does not know.
"""

import ipaddress
import os
import re
from urllib.parse import urlsplit

from globalcomb.errors import InputError

# .streamlit/config.toml repeats these for `streamlit run app.py`.
LOOPBACK = ("localhost", "*.localhost", "127.0.0.1", "::1")
EVERY_INTERFACE = ("0.0.0.0", "::", "")
_VARIABLES = ("GLOBALCOMB_ALLOWED_HOSTS", "STREAMLIT_SERVER_ALLOWED_HOSTS")
_NAME = re.compile(r"\*|(\*\.)?[\w-]+(\.[\w-]+)*\.?")


def allowed_hosts(address: str) -> list[str]:
    """Loopback, the address that the server listens on, and the names in the environment."""
    named = [
        _host_name(entry, variable)
        for variable in _VARIABLES
        for entry in os.environ.get(variable, "").replace(",", " ").split()
    ]
    own = [] if address in EVERY_INTERFACE else [address]
    return list(dict.fromkeys([*LOOPBACK, *own, *named]))


def _host_name(entry: str, variable: str) -> str:
    """Streamlit matches bare names alone, so a scheme or a port copied from a browser is dropped."""
    if _is_address(entry):
        return entry
    try:
        name = urlsplit(entry if "//" in entry else f"//{entry}").hostname or ""
        if _is_address(name) or _NAME.fullmatch(name):
            return name.encode("idna").decode()  # as a browser sends it
    except ValueError:
        pass
    raise InputError(
        f"{variable} holds '{entry}', which is not a host's name. "
        "Write names such as forecasts.example.org or *.example.org, with commas between them."
    )


def _is_address(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return True
