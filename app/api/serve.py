"""Starting the page in the browser."""

import contextlib
import ipaddress
import logging
import secrets
import signal
import socket
import threading
import webbrowser
from pathlib import Path

from ..common.errors import InputError, optional_library
from ..common.messages import log, warn
from ..common.options import Option
from ..sampling.ranks.world import World
from ..sampling.store.destinations import writing


def serve(port: int, host: str, folder: Path, browser: bool) -> None:
    """Serve the page until Ctrl-C, and print the link without which it answers nobody."""
    if World.find().size > 1:
        raise InputError("The page starts its own ranks. Start it without mpirun.")
    optional_library("flask")
    from werkzeug.serving import make_server

    from ..web.server import Server

    with writing(folder):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # its lines would show the token
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as `docker stop` sends
    token = secrets.token_urlsafe(24)
    with _listening(host, port) as listener, contextlib.closing(Server(folder, token)) as server:
        address, port = listener.getsockname()
        if not ipaddress.ip_address(address).is_loopback:
            warn(f"Other machines may reach {address}, and the connection is not encrypted.")
        link = f"http://{'127.0.0.1' if address == '0.0.0.0' else address}:{port}/?token={token}"
        running = make_server(address, port, server.app, threaded=True, fd=listener.fileno())
        print(link, flush=True)
        log.info(f"Open that link. Your files are kept in {folder}. Ctrl-C ends the page.")
        if browser:
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        running.serve_forever()


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port))
    except (OSError, OverflowError) as error:
        both = Option("port"), Option("host")
        raise InputError(
            f"The page cannot listen on {host}, port {port}: {error}. Choose another {both[0]} or "
            f"{both[1]}.",
            *both,
        ) from None
