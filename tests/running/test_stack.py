"""The deployed stack. Starting processes is what costs, so all faults share one start and one verification."""

import os
import re
import secrets
import tomllib
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from labqa.cli.lab import MIGRATION_LOCK
from tests.calibrations.notices.post import SENDER, PostOffice, to
from tests.command import eventually
from tests.running.compose import DOCKERFILE, ROOT, SERVICES, Stack
from tests.running.faults import FAULTS, WORK, Scene
from tests.running.remote import RemoteLab

URL = "https://qa.example.org"
SECRETS = ("POSTGRES_PASSWORD", "REDIS_PASSWORD", "LABQA_KEY", "LABQA_SECRET_KEY")
OURS = ("web", "worker", "beat")


@pytest.fixture
def post():
    with closing(PostOffice()) as office:
        office.up()
        yield office


@pytest.fixture
def stack(empty_postgresql, redis_server, post, tmp_path):
    variables = {name: secrets.token_hex(32) for name in SECRETS}
    variables["POSTGRES_PASSWORD"] = urlsplit(empty_postgresql).password or os.environ.get("PGPASSWORD", "x")
    variables |= {"LABQA_URL": URL, "LABQA_REQUEUE_SECONDS": "2"}
    variables |= {"LABQA_MAIL_URL": f"smtp://127.0.0.1:{post.port}", "LABQA_MAIL_FROM": SENDER}
    with closing(Stack(tmp_path, empty_postgresql, variables)) as started:
        yield started


def starts_healthy(stack, scene):
    assert [name for name in ("postgres", "redis", "web", "beat") if stack.is_healthy(name)] == ["postgres"]
    stack.start("redis")
    scene.ask("SELECT pg_advisory_lock(%s)", MIGRATION_LOCK)  # as another web process that is migrating
    stack.start("web")
    eventually(scene.is_someone_waiting, seconds=300)
    assert scene.ask("SELECT to_regclass('django_migrations')") == (None,)
    scene.ask("SELECT pg_advisory_unlock_all()")
    link = stack.printed("web", r"one-time link: (\S+)")[1]
    eventually(lambda: stack.is_healthy("web") and stack.is_healthy("redis"))
    stack.start("worker")
    stack.start("beat")
    return link


def is_safe_behind_https(stack, lab):
    checked = stack.run("web", "django-admin", "check", "--deploy", "--fail-level", "WARNING")
    assert checked.stdout == "System check identified no issues (0 silenced).\n", checked.stderr
    page = lab.page("/account/")
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert [name for name, cookie in lab.cookies.items() if not cookie["secure"]] == []
    plain = lab.send("GET", "/login/", headers={"X-Forwarded-Proto": "http"})
    assert (plain.status, plain.headers["Location"]) == (301, f"{URL}/login/")


def alerts_and_shows_its_health(scene, post):
    """The tests run on the real clock, by which a digest may or may not be due too."""
    eventually(
        lambda: (
            scene.ask("SELECT count(*) FROM notices_message WHERE kind = 'alert' AND state = 'sent'") == (2,)
        )
    )
    alerts = [mail for mail in post.collect() if "Out of tolerance: XPS-01" in mail["Subject"]]
    assert sorted(map(to, alerts)) == ["manager", "technician"]
    page = scene.lab.page("/lab/status/").body.decode()
    health = dict(re.findall(r'<dt>([^<]+)</dt>\s*<dd><span class="badge (\w+)', page))
    assert {health[part] for part in ("Workers", "Scheduler (beat)", "Redis", "Notices")} == {"success"}


@pytest.fixture
def scene(stack, empty_postgresql):
    made = Scene(stack, RemoteLab(stack.port, URL), empty_postgresql)
    with closing(made.connection), closing(made.redis):
        yield made


def test_compose_stack_loses_nothing_under_faults(stack, scene, post):
    link, lab = starts_healthy(stack, scene), scene.lab
    assert link.startswith(f"{URL}/setup/")
    lab.set_up(link)
    lab.submit(lab.draft(offset_mev=300))  # it fails, and its alert goes out during the next steps
    is_safe_behind_https(stack, lab)
    for step in WORK:
        step(scene)
    alerts_and_shows_its_health(scene, post)
    for fault in FAULTS:
        fault(scene)

    assert [name for name in SERVICES if not stack.is_healthy(name)] == []
    lab.assert_nothing_is_lost_or_doubled()
    verified = stack.run("web", "labqa", "verify")
    assert (verified.returncode, "Warning" in verified.stdout) == (0, False), verified.stdout
    logs = "".join(map(stack.log, OURS))
    assert [name for name in SECRETS[1:] if stack.variables[name] in logs] == []

    stack.kill("redis")
    assert not stack.is_healthy("worker")


def test_no_secret_has_a_default():
    text = (ROOT / "docker-compose.yml").read_text("utf-8")
    for name in SECRETS:
        assert set(re.findall(rf"\$\{{{name}(..)", text)) == {":?"}


def test_no_variable_of_the_hosts_shell_reaches_a_container_by_accident():
    passed_on = [name for name, value in SERVICES["web"]["environment"].items() if value is None]
    assert [name for name in passed_on if not name.startswith("LABQA_")] == []


def test_every_variable_reaches_the_containers_and_is_documented():
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "labqa").rglob("*.py"))
    read = set(re.findall(r'"(LABQA_[A-Z_]*[A-Z])"', sources))  # a prefix ends in an underscore
    # A watcher's token belongs on the instrument's PC.
    assert read - set(SERVICES["web"]["environment"]) == {"LABQA_DATA", "LABQA_DEBUG", "LABQA_WATCH_TOKEN"}
    table = (ROOT / "docs/operations/settings.md").read_text("utf-8").split("## Variables")[1]
    assert [name for name in sorted(read) if f"`{name}`" not in table] == []


def test_image_is_built_from_the_wheels_sources_alone_and_is_not_run_by_root():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {*wheel["packages"], *wheel["force-include"], project["project"]["readme"]}
    rules = [line for line in (ROOT / ".dockerignore").read_text("utf-8").splitlines() if line[0] != "#"]
    assert rules[0] == "*"
    assert {rule[1:] for rule in rules if rule[0] == "!"} == needed | {
        "pyproject.toml",
        "requirements.txt",
        "hatch_build.py",
        "docs",
    }
    assert int(re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)[-1]) > 0
    assert [name for name in OURS if "user" in SERVICES[name]] == []
