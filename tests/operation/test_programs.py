"""Which of a machine's programs are chosen. Scripts that print a version stand in for them."""

import pytest

from ionolocate.services import programs
from locator.core.errors import InputError

SERVER, CLIENTS = ("postgres", "initdb"), ("pg_dump", "pg_restore", "psql")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A machine with nothing installed, which may not download."""
    monkeypatch.setattr(programs, "_SYSTEM_FOLDERS", [f"{tmp_path}/debian/*/bin".lstrip("/")])
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def write(folder, names, said):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        for name in names:
            (tmp_path / folder / name).write_text(f"#!/bin/sh\necho '{said}'")
            (tmp_path / folder / name).chmod(0o755)
        return tmp_path / folder

    return write


def test_a_data_folder_gets_its_own_major_and_a_new_one_any_that_django_takes(install):
    install("bin", SERVER, "postgres (PostgreSQL) 13.9")
    with pytest.raises(InputError, match=r"14 or later.*IONOLOCATE_OFFLINE.*apt install postgres"):
        programs.postgres_server(None)
    install("debian/15/bin", SERVER, "postgres (PostgreSQL) 15.18 (Debian 15.18-0+deb12u1)")
    install("debian/17/bin", CLIENTS, "psql (PostgreSQL) 17.2")
    assert programs.postgres_server(None).major == 15
    install("debian/18/bin", SERVER, "postgres (PostgreSQL) 18beta1")
    assert programs.postgres_server(None).major == 18
    assert programs.postgres_server(15).major == 15
    with pytest.raises(InputError, match="needs Postgres 16"):
        programs.postgres_server(16)


def test_clients_are_the_oldest_that_will_do_and_never_debians_wrapper(install, tmp_path):
    wrapper = install("common", ["pg_wrapper"], "pg_dump (PostgreSQL) 16.1") / "pg_wrapper"
    (tmp_path / "bin").mkdir()
    for name in CLIENTS:
        (tmp_path / "bin" / name).symlink_to(wrapper)
    for major in (15, 17, 18):
        install(f"debian/{major}/bin", CLIENTS, f"pg_dump (PostgreSQL) {major}.1")
    assert [programs.postgres_clients(least).major for least in (15, 16)] == [15, 17]
    with pytest.raises(InputError, match="apt install postgresql-client-19"):
        programs.postgres_clients(19)


def test_a_redis_too_old_for_rq_is_passed_over_and_a_link_keeps_its_name(install):
    link = install("bin", ["redis-check-rdb"], "Redis server v=6.0.16") / "redis-server"
    link.symlink_to("redis-check-rdb")
    with pytest.raises(InputError, match=r"Redis 6\.2 or later.*apt install redis-server"):
        programs.redis_server()
    install("bin", ["redis-check-rdb"], "Redis server v=7.0.15 sha=00000000:0")
    assert programs.redis_server().path == link
