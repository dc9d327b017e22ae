"""Serving the dashboard under known names, and filling its cache ahead of a demo.

A web page can point a name of its own at this machine and so read a local server, unless the server refuses
names that it does not know.
"""

import ipaddress
import os
import re
import runpy
import socket
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from typer import Option

from globalcomb.cli.bundles import Work
from globalcomb.cli.output import say
from globalcomb.errors import GlobalcombError, InputError
from globalcomb.runtime.home import checkout

_USUAL_PORT = 8501
# .streamlit/config.toml repeats these for `streamlit run app.py`.
LOOPBACK = ("localhost", "*.localhost", "127.0.0.1", "::1")
EVERY_INTERFACE = ("0.0.0.0", "::", "")
_VARIABLES = ("GLOBALCOMB_ALLOWED_HOSTS", "STREAMLIT_SERVER_ALLOWED_HOSTS")
_NAME = re.compile(r"\*|(\*\.)?[\w-]+(\.[\w-]+)*\.?")


def dashboard(
    port: Annotated[
        int | None,
        Option(min=1, max=65535, metavar="N", help=f"Default: the first free one from {_USUAL_PORT}."),
    ] = None,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="There is no log-in: any other address lets its network in.")
    ] = "127.0.0.1",
    browser: Annotated[bool, Option(help="Open a browser, if there is a screen.")] = True,
) -> None:
    """Serve the dashboard.

    It answers under this machine's loopback names, and under those in GLOBALCOMB_ALLOWED_HOSTS.
    """
    names = allowed_hosts(host)
    _check_free(host, port)
    _prepare_first_page()
    options = [f"--server.address={host}", "--browser.gatherUsageStats=false"]
    options += [f"--server.allowedHosts={name}" for name in names]
    if host in EVERY_INTERFACE:
        say(f"Browsers must call this server {', '.join(names)}. GLOBALCOMB_ALLOWED_HOSTS adds other names.")
        # Streamlit would ask a web service for this machine's address, to print it.
        options.append("--browser.serverAddress=localhost")
    options += [f"--server.port={port}"] if port else []
    options += [] if browser else ["--server.headless=true"]
    sys.argv = ["streamlit", "run", str(app_script()), *options]
    runpy.run_module("streamlit", run_name="__main__")


def warm(
    work: Work,
    demo: Annotated[bool, Option("--demo", help="Use the synthetic survey.")] = False,
    quick: Annotated[
        bool, Option("--quick", help="Only the examples and the views that open first.")
    ] = False,
) -> None:
    """Fill the cache, so that no page waits in a demo."""
    from globalcomb.data.ecb import load_survey
    from globalcomb.data.synthetic import synthetic_survey
    from globalcomb.solvers.precompile import compile_kernels
    from globalcomb.studies.tour import further_views, opening_views

    survey = synthetic_survey() if demo else load_survey()
    say("Compiling the solvers")
    compile_kernels()
    with work.runner() as runner:
        for title, solve in (opening_views(survey) | ({} if quick else further_views(survey))).items():
            say(title)
            solve(runner)
        say(f"The cache is warm for the {survey.panel.provenance.title}: {runner.solved:,} points were new.")


def app_script() -> Path:
    """app.py, which has its pages and theme beside it: in the checkout, or inside the installed package."""
    return (checkout() or Path(__file__).resolve().parents[1] / "dashboard") / "app.py"


def _check_free(host: str, port: int | None) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, TypeError) as error:
        place = f"{host}, port {port}" if port else host
        reason = str(getattr(error, "strerror", None) or error).split(" (")[0]
        raise InputError(f"Cannot listen on {place}: {reason}. Choose another --port or --host.") from None


def _prepare_first_page() -> None:
    """Import what the first chart needs, and solve it while the server and the browser start."""
    import globalcomb.charts.path_charts  # noqa: F401
    from globalcomb.analyses.globalisation import globalisation_path
    from globalcomb.data import ecb
    from globalcomb.runtime.cache import disk_cache
    from globalcomb.runtime.runner import Runner

    def solve() -> None:
        with suppress(GlobalcombError):  # such as no survey yet: the page will say so
            globalisation_path(ecb.load_survey().panel, None, Runner(disk_cache()))

    threading.Thread(target=solve, name="first-page", daemon=True).start()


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
