"""People are told of a failure once, and of the recovery once. No secret is written anywhere."""

import email
import email.policy
import ssl
from contextlib import contextmanager

import dagster as dg
import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from jamiat.faults import Fault, InputError
from jamiat_pipelines.publishing import channels
from jamiat_pipelines.publishing.notices import Ending, tell
from jamiat_pipelines.request import Request
from running import NEW_YEAR, SETTINGS, free_port, jamiat, with_national
from serving import files_with, webhook
from support import write_files

pytestmark = pytest.mark.service

SECRET = "made-up-secret-4711"
REFUSAL = InputError(Fault('unknown region "كرمانشه".', "Add it to regions.csv.", "census/1395.csv", row=14))


@pytest.fixture
def hook(monkeypatch):
    with webhook(monkeypatch, SECRET) as server:
        yield server


def events(hook):
    return [notice["event"] for notice in hook.notices]


@contextmanager
def mailbox(monkeypatch, scheme="smtp", password=SECRET, **encryption):
    """A mail server that asks for a password. Gives the list of its messages."""
    messages = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            assert session.authenticated
            messages.append(
                (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
            )
            return "250 OK"

    def authenticate(*given):
        return AuthResult(success=given[-1].password == SECRET.encode(), handled=False)

    options = {"authenticator": authenticate, "auth_require_tls": "tls_context" in encryption, **encryption}
    server = Controller(Handler(), "127.0.0.1", free_port(), server_hostname="localhost", **options)
    monkeypatch.setenv("JAMIAT_SMTP", f"{scheme}://me:{password}@127.0.0.1:{server.port}")
    monkeypatch.setenv("JAMIAT_MAIL_TO", "one@example.org, two@example.org")
    server.start()
    try:
        yield messages
    finally:
        server.stop()


def test_the_service_tells_of_a_fault_once_and_of_the_recovery_once(served, dataset, out, hook):
    served.tick("notify")
    write_files(dataset, {"registry/2012.csv": NEW_YEAR.replace("south", "suoth")})
    for _ in range(2):
        served.cursors.clear()
        assert not served.follow().success
        served.tick("notify")
    (failure,) = hook.notices
    assert (failure["faults"][0]["file"], failure["faults"][0]["row"]) == ("registry/2012.csv", 3)
    assert all(part in failure["text"] for part in ("registry/2012.csv, row 3", "Did you mean", "build 0001"))
    write_files(dataset, {"registry/2012.csv": NEW_YEAR})
    assert served.follow().success
    hook.status = 503
    with pytest.raises(dg.Failure, match="HTTP 503") as trouble:
        served.tick("notify")
    hook.status = 200
    for _ in range(2):
        served.tick("notify")
    assert events(hook) == ["failed", "recovered"]
    assert SECRET not in str(trouble.value) and files_with(out, SECRET) == []


def test_the_command_line_tells_too_and_the_service_does_not_repeat_it(served, dataset, out, hook, monkeypatch, capsys):
    write_files(dataset, {"dataset.toml": SETTINGS + "horizn = 3\n"})
    assert [jamiat("run", dataset, "--out", out) for _ in range(2)] == [2, 2]
    write_files(dataset, {"dataset.toml": SETTINGS})
    assert [jamiat("run", dataset, "--out", out) for _ in range(2)] == [0, 0]
    monkeypatch.setenv("JAMIAT_NOTIFY_CHANGES", "1")
    assert jamiat("run", write_files(dataset, with_national(6230)), "--out", out) == 0
    served.tick("notify")
    assert events(hook) == ["failed", "recovered", "published"]
    assert "dataset.toml, row 5" in hook.notices[0]["text"]
    assert all(part in hook.notices[2]["text"] for part in ("national/totals.csv", "Moved most in estimates"))
    assert SECRET not in "".join(capsys.readouterr()) and files_with(out, SECRET) == []


def test_a_run_that_was_not_to_publish_is_neither_a_failure_nor_a_recovery(served, dataset, hook):
    write_files(dataset, with_national(-1))
    assert not served.follow().success
    served.tick("notify")
    assert served.materialize("raw/census").success and not served.materialize("clean/national").success
    served.tick("notify")
    assert events(hook) == ["failed"]


def test_the_end_of_a_persons_options_is_told(served, dataset, hook):
    assert served.materialize("database", language="fa").success
    served.tick("notify")
    write_files(dataset, with_national(6230))
    assert served.follow().success
    served.tick("notify")
    assert events(hook) == ["published"] and "was made with language fa" in hook.notices[0]["text"]


@pytest.mark.parametrize(("scheme", "kind"), [("smtp", "tls_context"), ("smtps", "ssl_context")])
def test_mail_goes_encrypted_to_a_server_that_can_be_trusted(dataset, out, tmp_path, monkeypatch, scheme, kind):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    with mailbox(monkeypatch, scheme, **{kind: context}) as messages:
        (trouble,) = tell(Request(dataset, out), Ending(1, "a", error=REFUSAL))
        assert "SSLCertVerificationError" in trouble
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
        assert tell(Request(dataset, out)) == []
    ((to, message),) = messages
    assert to == ["one@example.org", "two@example.org"] and message["Subject"] == "jamiat, dataset: a run failed"
    assert str(REFUSAL).splitlines()[0] in message.get_content()


def test_a_channel_that_fails_does_not_hold_up_the_other_or_make_it_repeat(dataset, out, hook, monkeypatch):
    with mailbox(monkeypatch, password=f"wrong-{SECRET}"):
        (trouble,) = tell(Request(dataset, out), Ending(1, "a", error=REFUSAL))
    assert "SMTPAuthenticationError 535" in trouble and SECRET not in trouble
    with mailbox(monkeypatch) as messages:
        assert tell(Request(dataset, out), Ending(2, "a", error=REFUSAL), Ending(3, "b")) == []
    assert events(hook) == ["failed", "recovered"] and len(messages) == 2


def test_a_password_does_not_leave_this_machine_unencrypted(dataset, out, monkeypatch):
    monkeypatch.setattr(channels, "_THIS_MACHINE", ())
    with mailbox(monkeypatch) as messages:
        (trouble,) = tell(Request(dataset, out), Ending(1, "a", error=REFUSAL))
    assert "no encryption" in trouble and messages == []


@pytest.mark.parametrize(
    ("name", "value"), [("JAMIAT_WEBHOOK", SECRET), ("JAMIAT_SMTP", f"smtp://me:{SECRET}/@127.0.0.1")]
)
@pytest.mark.parametrize("command", ["run", "ui"])
def test_a_faulty_address_is_refused_at_the_start_and_not_shown(
    dataset, out, monkeypatch, capsys, name, value, command
):
    monkeypatch.setenv(name, value)
    assert jamiat(command, dataset, "--out", out) == 2
    said = capsys.readouterr().err
    assert f"{name} is not an address" in said and SECRET not in said
