"""The ways in which a notice reaches people: a webhook and e-mail.

Their addresses come from the environment and hold secrets, so no message here repeats one, or a library's error.
"""

import os
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

from jamiat.faults import Fault, InputError

Notice = dict[str, Any]

_SECONDS = 10
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


class UndeliveredError(Exception):
    """A notice did not get through. The message says why, and holds no secret."""


def configured() -> dict[str, Callable[[Notice], None]]:
    """A sender for each channel that the environment sets, by the name of its variable."""
    found: dict[str, Callable[[Notice], None]] = {}
    if hook := _address("JAMIAT_WEBHOOK", ("https", "http"), "https://HOST/PATH"):
        found["JAMIAT_WEBHOOK"] = partial(_post, hook.geturl())
    server = _address("JAMIAT_SMTP", ("smtp", "smtps"), "smtp://USER:PASSWORD@HOST:587")
    to = os.environ.get("JAMIAT_MAIL_TO", "").replace(",", " ").split()
    if bool(server) != bool(to):
        raise InputError(Fault("e-mail needs both JAMIAT_SMTP and JAMIAT_MAIL_TO.", "Set both, or neither."))
    if server:
        found["JAMIAT_SMTP"] = partial(_mail, server, os.environ.get("JAMIAT_MAIL_FROM", "").strip() or to[0], to)
    return found


def _address(variable: str, schemes: tuple[str, ...], form: str) -> SplitResult | None:
    if not (text := os.environ.get(variable, "").strip()):
        return None
    try:
        url = urlsplit(text)
        if url.scheme in schemes and url.hostname and url.port != 0:
            return url
    except ValueError:
        pass
    cure = f"Write it as {form}. In a password, write / as %2F, # as %23 and ? as %3F."
    raise InputError(Fault(f"{variable} is not an address.", cure))


def _post(url: str, notice: Notice) -> None:
    import requests

    try:
        status = requests.post(url, json=notice, timeout=_SECONDS, allow_redirects=False).status_code
    except (OSError, ValueError) as error:
        raise UndeliveredError(type(error).__name__) from None
    if not 200 <= status < 300:
        raise UndeliveredError(f"HTTP {status}")


def _mail(server: SplitResult, sender: str, to: list[str], notice: Notice) -> None:
    import smtplib
    import ssl
    from email.message import EmailMessage
    from email.utils import formatdate, make_msgid

    message = EmailMessage()
    message["Subject"], message["From"], message["To"] = notice["subject"], sender, ", ".join(to)
    message["Date"], message["Message-ID"] = formatdate(), make_msgid(domain="jamiat")
    message.set_content(notice["text"], cte="quoted-printable")
    host, tls, is_secure = server.hostname or "", ssl.create_default_context(), server.scheme == "smtps"
    connect = partial(smtplib.SMTP_SSL, context=tls) if is_secure else smtplib.SMTP
    try:
        with connect(host, server.port or 0, timeout=_SECONDS) as smtp:
            smtp.ehlo()
            is_local = host in _THIS_MACHINE
            if not is_secure and smtp.has_extn("starttls") and (server.username or not is_local):
                smtp.starttls(context=tls)
            elif not is_secure and server.username and not is_local:
                raise UndeliveredError("the server offers no encryption, so the password was not sent")
            if server.username:
                smtp.login(unquote(server.username), unquote(server.password or ""))
            smtp.send_message(message)
    except (OSError, ValueError) as error:
        raise UndeliveredError(f"{type(error).__name__} {getattr(error, 'smtp_code', '')}".strip()) from None
